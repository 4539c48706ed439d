//! The runs of a study as numbers, and which shard has which.

use std::ops::Range;

use airfair_trace::{Header, Part};

/// A shard's runs lie in this many blocks, spread over the study so that shards take about equally long.
const BLOCKS_PER_SHARD: u64 = 8;

/// Numbers runs by point, then replication. A point with fewer replications than another leaves a gap.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Plan {
    points: u64,
    stride: u64,
    shards_by_point: bool,
}

impl Plan {
    pub fn of(header: &Header) -> Self {
        Self {
            points: header.points.into(),
            stride: header.replications.into(),
            shards_by_point: header.shards_by_point,
        }
    }

    pub fn id(&self, point: u32, replication: u32) -> u64 {
        u64::from(point) * self.stride + u64::from(replication)
    }

    /// The most shards that can all have work.
    pub fn units(&self) -> u64 {
        if self.shards_by_point { self.points } else { self.points * self.stride }
    }

    /// The ids in consecutive blocks, each with its shard.
    pub fn blocks(self, shards: u32) -> impl Iterator<Item = (u32, Range<u64>)> {
        (0..self.block_count(shards))
            .map(move |block| ((block % u64::from(shards)) as u32, self.block(block, shards)))
    }

    fn block_count(&self, shards: u32) -> u64 {
        // Fewer and longer blocks if there are few runs, so that every shard gets the same number of them.
        let rounds =
            (self.units() / u64::from(shards)).clamp(1, if shards == 1 { 1 } else { BLOCKS_PER_SHARD });
        (rounds * u64::from(shards)).min(self.units())
    }

    fn block(&self, block: u64, shards: u32) -> Range<u64> {
        let count = self.block_count(shards);
        let (size, longer) = (self.units() / count, self.units() % count);
        // The first blocks are one longer, and so those go round the shards.
        let start = |block: u64| {
            (block * size + block.min(longer)) * if self.shards_by_point { self.stride } else { 1 }
        };
        start(block)..start(block + 1)
    }

    fn ranges(self, part: Part) -> Vec<Range<u64>> {
        let (index, count) = match part {
            Part::Whole => (0, 1),
            Part::Shard { index, count } => (index, count),
            Part::Run { point, replication } => {
                return std::iter::once(self.id(point, replication)..self.id(point, replication) + 1)
                    .collect();
            }
        };
        (u64::from(index)..self.block_count(count))
            .step_by(count as usize)
            .map(|block| self.block(block, count))
            .collect()
    }

    /// How many ids a part has.
    pub fn size(self, part: Part) -> u64 {
        self.ranges(part).iter().map(|ids| ids.end - ids.start).sum()
    }

    /// A part's ids in order, as points with a range of replications.
    pub fn spans(self, part: Part) -> impl Iterator<Item = (u32, Range<u32>)> + Send {
        self.ranges(part).into_iter().flat_map(move |ids| {
            (ids.start / self.stride..ids.end.div_ceil(self.stride)).map(move |point| {
                let within = |id: u64| id.saturating_sub(point * self.stride).min(self.stride) as u32;
                (point as u32, within(ids.start)..within(ids.end))
            })
        })
    }
}

/// Numbers as `0-3,7`, which is also how Slurm takes them.
pub(crate) fn ranges(sorted: &[u32]) -> String {
    let range = |run: &[u32]| match run {
        [first, .., last] => format!("{first}-{last}"),
        _ => run[0].to_string(),
    };
    sorted.chunk_by(|one, next| one + 1 == *next).map(range).collect::<Vec<_>>().join(",")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shards_divide_the_runs_evenly_and_completely() {
        for (points, stride, shards, shards_by_point) in [
            (4, 10, 3, false),
            (1, 1, 5, false),
            (7, 3, 21, false),
            (100, 7, 6, false),
            (5, 100, 2, true),
            (9, 4, 1, false),
        ] {
            let plan = Plan { points, stride, shards_by_point };
            let ids_of = |index| -> Vec<u64> {
                let spans = plan.spans(Part::Shard { index, count: shards });
                spans
                    .flat_map(|(point, replications)| {
                        replications.map(move |replication| plan.id(point, replication))
                    })
                    .collect()
            };
            let sizes: Vec<u64> = (0..shards).map(|index| ids_of(index).len() as u64).collect();
            assert!(
                sizes[0] - sizes.iter().min().unwrap() <= if shards_by_point { stride } else { 1 },
                "{sizes:?}"
            );
            assert_eq!(sizes.iter().sum::<u64>(), points * stride);
            let owned = |(shard, ids): (u32, Range<u64>)| ids.filter(move |id| ids_of(shard).contains(id));
            assert!(plan.blocks(shards).flat_map(owned).eq(0..points * stride));
        }
    }
}
