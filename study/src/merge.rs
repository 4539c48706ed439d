//! Joining shards into the file that one process would have written.

use std::collections::VecDeque;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use airfair_trace::{Bookmark, FailureRow, Header, Part, Reader, Writer};

use crate::StudyError;
use crate::claim::Claim;
use crate::error::unless_stopped;
use crate::identity::difference;
use crate::plan::{Plan, ranges};

/// An open shard holds a chunk of each column, some 15 MB at most.
const MOST_OPEN: usize = 4;

/// Joins shards, given in any order. They are left as they are.
pub fn merge(parts: &[PathBuf], output: &Path, force: bool, stop: &AtomicBool) -> Result<(), StudyError> {
    let (header, shards) = survey(parts)?;
    let is_output = |part: &PathBuf| {
        part.canonicalize().is_ok_and(|part| output.canonicalize().is_ok_and(|output| part == output))
    };
    if parts.iter().any(is_output) {
        return Err(StudyError::BadInput(format!(
            "{} is one of the parts: choose another output",
            output.display()
        )));
    }
    let claim = Claim::take(output, &header, force, Duration::ZERO)?;
    let (plan, mut writer) = (Plan::of(&header), claim.writer(&header)?);

    let mut bookmarks = vec![Bookmark::default(); shards.len()];
    let mut open: VecDeque<(usize, Reader)> = VecDeque::new();
    for (shard, ids) in plan.blocks(shards.len() as u32) {
        let shard = shard as usize;
        let mut reader =
            match open.iter().position(|(other, _)| *other == shard).and_then(|at| open.remove(at)) {
                Some((_, reader)) => reader,
                None => Reader::open_at(shards[shard], std::mem::take(&mut bookmarks[shard]))?,
            };
        copy_block(&mut reader, &mut writer, plan, ids, stop)?;
        if open.len() + 1 < MOST_OPEN {
            open.push_back((shard, reader));
        } else {
            bookmarks[shard] = reader.into_bookmark();
        }
    }
    Ok(claim.finish(writer, &header)?)
}

fn copy_block(
    reader: &mut Reader,
    writer: &mut Writer,
    plan: Plan,
    ids: Range<u64>,
    stop: &AtomicBool,
) -> Result<(), StudyError> {
    while let Some(record) = reader.next_point(|row| plan.id(row.point, 0) < ids.end)? {
        // Only the shard with a point's first replication has the model's answer.
        if ids.contains(&plan.id(record.row.point, 0)) {
            writer.point(&record)?;
        }
    }
    let traces = reader.header().traces.clone();
    while let Some((number, record)) = reader.next_run(|row| plan.id(row.point, row.replication) < ids.end)? {
        unless_stopped(stop)?;
        for &trace in &traces {
            while let Some(batch) = reader.next_of_trace(trace, number)? {
                unless_stopped(stop)?;
                writer.copy_trace(trace, batch)?;
            }
        }
        writer.run(record)?;
    }
    while let Some(failure) =
        reader.next_row(|row: &FailureRow| plan.id(row.point, row.replication) < ids.end)?
    {
        writer.failure(&failure)?;
    }
    Ok(())
}

/// The header of the whole, and the shards in their order. Names everything that is wrong with them.
fn survey(parts: &[PathBuf]) -> Result<(Header, Vec<&Path>), StudyError> {
    let (mut problems, mut shards) = (Vec::new(), Vec::new());
    for path in parts {
        match Reader::open(path).map(|reader| (reader.header().part, reader.header().fingerprint.clone())) {
            Ok((Part::Shard { index, count }, fingerprint)) if index < count => {
                shards.push(((fingerprint, count), index, path.as_path()))
            }
            Ok(_) => problems.push(format!("{} is foreign: it is not a shard", path.display())),
            Err(error) => problems.push(error.to_string()),
        }
    }
    // The study that most parts belong to is the one that was meant.
    let mut studies: Vec<_> = shards.iter().map(|(study, ..)| study).collect();
    studies.sort();
    let votes = |study: &(String, u32)| {
        studies.partition_point(|other| *other <= study) - studies.partition_point(|other| *other < study)
    };
    let meant = shards.iter().map(|(study, ..)| study).rev().max_by_key(|study| votes(study)).cloned();

    let mut found: Vec<(u32, &Path)> = Vec::new();
    if let Some((fingerprint, count)) = meant {
        for ((own_fingerprint, own_count), index, path) in shards {
            match difference(&own_fingerprint, &fingerprint) {
                Some(cause) => problems.push(format!("{} is foreign: it is from {cause}", path.display())),
                None if own_count != count => {
                    problems.push(format!(
                        "{} is foreign: it is one of {own_count} shards, not of {count}",
                        path.display()
                    ));
                }
                None => found.push((index, path)),
            }
        }
        found.sort_by_key(|(index, _)| *index);
        for pair in found.windows(2).filter(|pair| pair[0].0 == pair[1].0) {
            problems.push(format!(
                "{} is a duplicate of {}: both are shard {}",
                pair[1].1.display(),
                pair[0].1.display(),
                pair[0].0
            ));
        }
        let missing: Vec<u32> = (0..count)
            .filter(|index| found.binary_search_by_key(index, |(index, _)| *index).is_err())
            .collect();
        if let Some(first) = missing.first() {
            problems.push(format!(
                "missing from the {count} shards: {}, as made by `run --shard {first}/{count}`",
                ranges(&missing)
            ));
        }
    }
    match found.first() {
        Some((_, first)) if problems.is_empty() => {
            let header = Header { part: Part::Whole, ..Reader::open(first)?.header().clone() };
            Ok((header, found.into_iter().map(|(_, path)| path).collect()))
        }
        _ => Err(StudyError::BadInput(format!("these parts cannot be merged:\n  {}", problems.join("\n  ")))),
    }
}
