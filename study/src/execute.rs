//! A study on this machine's threads.

use std::path::Path;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use airfair_core::locked;
use airfair_experiment::Experiment;
use airfair_trace::{Contents, FileError, Part, Staged};

use crate::assemble::assemble;
use crate::claim::{Claim, work_folder};
use crate::contained::contained;
use crate::dispatch::{Dispatcher, Progress};
use crate::plan::Plan;
use crate::replace::check_not_read_by;
use crate::run::run;
use crate::searches::Searches;
use crate::spool::Spool;
use crate::threads::STACK_BYTES;
use crate::{StudyError, header};

const SAVE_EVERY: Duration = Duration::from_secs(2);
/// More unsaved results than this are saved at once. At twice as many, the threads wait for the disk.
const SAVE_BYTES: usize = 8 << 20;
const TICK: Duration = Duration::from_millis(50);
const PROGRESS_FILE: &str = "progress.json";

/// The progress that an unfinished study last saved beside its output.
pub fn saved_progress(output: &Path) -> Option<Progress> {
    let files = Spool::folders(&work_folder(output)).map(|folder| folder.join(PROGRESS_FILE));
    let modified = |file: &Path| file.metadata().ok()?.modified().ok();
    // Work that is older than the output was given up for it.
    let latest =
        files.map(|file| (modified(&file), file)).max().filter(|(time, _)| *time > modified(output))?;
    serde_json::from_slice(&std::fs::read(latest.1).ok()?).ok()
}

/// An experiment, and how to run it. None of this changes a result.
pub struct Study<'a> {
    /// What to run.
    pub experiment: &'a Experiment,
    /// Which of its runs.
    pub part: Part,
    /// The result file.
    pub output: &'a Path,
    /// Whether to replace a file that holds something else.
    pub force: bool,
    /// How many threads.
    pub jobs: usize,
    /// The command that starts this study, to be quoted with a run that fails. May be empty.
    pub command: &'a str,
    /// How long to wait for another process that is writing the output.
    pub patience: Duration,
    /// Once this is raised, the study saves and returns.
    pub stop: &'a AtomicBool,
}

impl Study<'_> {
    /// Does the runs that are not saved yet, and writes the result file. Runs that fail are listed in it.
    pub fn run(&self, show_progress: &mut dyn FnMut(Progress)) -> Result<(), StudyError> {
        self.check_part()?;
        check_not_read_by(self.experiment, self.output)?;
        let header = header(self.experiment, Contents::Simulation, self.part);
        let claim = Claim::take(self.output, &header, self.force, self.patience)?;
        let (spool, saved) = Spool::open(&claim.lock, &header)?;
        if !saved.is_empty() {
            tracing::info!("resuming: {} runs are already done", saved.len());
        }
        let spool = Arc::new(spool);
        let dispatcher = Mutex::new(Dispatcher::new(self.experiment, Plan::of(&header), self.part, saved));
        self.simulate(&dispatcher, &spool, show_progress)?;
        drop(dispatcher);

        let mut writer = claim.writer(&header)?;
        let tally = assemble(self.experiment, &header, spool.read_all()?, &mut writer, self.stop)?;
        // A file of nothing but failures should not replace an earlier result. A shard is needed regardless.
        if tally.succeeded == 0 && !matches!(self.part, Part::Shard { .. }) {
            std::fs::remove_dir_all(&spool.folder).ok();
            return Err(StudyError::Failed(format!(
                "{}\nNo run succeeded, so no file was written.",
                tally.failures
            )));
        }
        claim.finish(writer, &header)?;
        Spool::clear(&claim.lock, &header, self.force);
        Ok(())
    }

    fn check_part(&self) -> Result<(), StudyError> {
        let Part::Run { point, replication } = self.part else { return Ok(()) };
        let points = self.experiment.point_count();
        let bound = if u64::from(point) >= points {
            format!("its points are 0 to {}", points - 1)
        } else {
            match self.experiment.point(point.into())?.replications.most() {
                most if replication >= most => format!("its replications are 0 to {}", most - 1),
                _ => return Ok(()),
            }
        };
        Err(StudyError::BadInput(format!("the experiment has no run {point}/{replication}: {bound}")))
    }

    fn simulate(
        &self,
        dispatcher: &Mutex<Dispatcher>,
        spool: &Arc<Spool>,
        show_progress: &mut dyn FnMut(Progress),
    ) -> Result<(), StudyError> {
        let threads = self.jobs.min(usize::try_from(locked(dispatcher).progress.total).unwrap_or(usize::MAX));
        let (halt, working, first_error) = (AtomicBool::new(false), AtomicUsize::new(0), Mutex::new(None));
        let searches = Searches::default();
        let fail = |error: StudyError| {
            locked(&first_error).get_or_insert(error);
            halt.store(true, Ordering::Relaxed);
        };
        let save = || {
            // Read first, so that it counts no run that is not saved.
            let progress = serde_json::to_string(&locked(dispatcher).progress).unwrap_or_default();
            spool.save()?;
            let path = spool.folder.join(PROGRESS_FILE);
            Staged::write(&path, progress).map_err(FileError::writing(&path))?;
            spool.compact()
        };

        let saver = std::thread::current();
        std::thread::scope(|scope| {
            for _ in 0..threads {
                working.fetch_add(1, Ordering::Relaxed);
                let started = std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, || {
                    let worked = contained(|| self.work(dispatcher, spool, &searches, &halt));
                    worked.unwrap_or_else(|panic| Err(StudyError::Failed(panic))).unwrap_or_else(fail);
                    working.fetch_sub(1, Ordering::Release);
                    saver.unpark();
                });
                if let Err(error) = started {
                    working.fetch_sub(1, Ordering::Relaxed);
                    return fail(StudyError::Failed(format!("cannot start {threads} threads: {error}")));
                }
            }
            let mut saved_at = Instant::now();
            while working.load(Ordering::Acquire) > 0 && !halt.load(Ordering::Relaxed) {
                std::thread::park_timeout(TICK);
                let progress = Progress { search: searches.shown(), ..locked(dispatcher).progress };
                show_progress(progress);
                if self.stop.load(Ordering::Relaxed) {
                    fail(StudyError::Interrupted);
                } else if progress.done == progress.total {
                    // Whatever still runs is a replication that turned out not to be needed.
                    halt.store(true, Ordering::Relaxed);
                } else if saved_at.elapsed() >= SAVE_EVERY || spool.pending_bytes() > SAVE_BYTES {
                    saved_at = Instant::now();
                    save().unwrap_or_else(|error| fail(error.into()));
                }
            }
            // A thread that is stuck in a policy may never end, so this does not wait for the last save.
            if self.stop.load(Ordering::Relaxed)
                && let Err(error) = save()
            {
                *locked(&first_error) = Some(error.into());
            }
        });
        let saved = save();
        match locked(&first_error).take() {
            None => Ok(saved?),
            Some(StudyError::Interrupted) => Err(saved.map_or_else(Into::into, |()| StudyError::Interrupted)),
            Some(error) => Err(error),
        }
    }

    fn work(
        &self,
        dispatcher: &Mutex<Dispatcher>,
        spool: &Arc<Spool>,
        searches: &Searches,
        halt: &AtomicBool,
    ) -> Result<(), StudyError> {
        let is_stopped = || halt.load(Ordering::Relaxed) || self.stop.load(Ordering::Relaxed);
        while !halt.load(Ordering::Relaxed) {
            if spool.pending_bytes() > 2 * SAVE_BYTES {
                std::thread::sleep(TICK / 10);
                continue;
            }
            let Some(job) = locked(dispatcher).next()? else { break };
            match run(self.experiment, &job, spool, self.command, (&is_stopped, searches)) {
                Err(StudyError::Interrupted) if halt.load(Ordering::Relaxed) => break,
                Err(error) => return Err(error),
                Ok(verdict) => locked(dispatcher).finish(&job, verdict),
            }
        }
        Ok(())
    }
}
