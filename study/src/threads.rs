//! How many threads work, and how they are made.

/// A script's recursion needs more stack than a thread has by default.
pub(crate) const STACK_BYTES: usize = 16 << 20;

/// The cores that this process may use: all, or those that a scheduler has allocated to it.
pub fn default_jobs() -> usize {
    let allocations =
        ["SLURM_CPUS_ON_NODE", "SLURM_CPUS_PER_TASK", "NCPUS", "PBS_NUM_PPN", "NSLOTS", "LSB_DJOB_NUMPROC"];
    let cores = |name: &&str| std::env::var(name).ok()?.parse().ok().filter(|&cores: &usize| cores > 0);
    // A job may inherit the CPUs of a task from the job that submitted it, so its own allocation bounds them.
    let (slurm, others) = allocations.split_at(2);
    let allocated = slurm.iter().filter_map(cores).min().or_else(|| others.iter().find_map(cores));
    std::thread::available_parallelism().map_or(1, usize::from).min(allocated.unwrap_or(usize::MAX))
}

/// Lets `work` check experiments and solve models on so many threads. They end with it, so that a process can still fork.
pub fn with_threads<T: Send>(count: usize, work: impl FnOnce() -> T + Send) -> T {
    match rayon::ThreadPoolBuilder::new().num_threads(count).stack_size(STACK_BYTES).build() {
        Ok(threads) => threads.install(work),
        Err(_) => work(),
    }
}
