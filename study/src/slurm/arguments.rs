//! What sbatch is called with.

use super::Submission;
use super::folder::Folder;
use super::script::{MERGE_LOG, MERGE_SCRIPT, TASK_SCRIPT, log_option, text_of};
use crate::StudyError;
use crate::identity::plain_name;
use crate::plan::ranges;

impl Submission<'_> {
    /// The user's options may replace `defaults`, and not `fixed`.
    fn arguments(
        &self,
        folder: &Folder,
        script: &str,
        defaults: [String; 2],
        fixed: Option<String>,
        cluster: Option<&str>,
    ) -> Result<Vec<String>, StudyError> {
        let last = ["--parsable".to_owned(), text_of(&folder.0.join(script))?.to_owned()];
        let first = defaults.into_iter().chain(["--open-mode=append".to_owned()]);
        Ok(first
            .chain(self.sbatch_options.iter().cloned())
            .chain(fixed)
            .chain(cluster.map(|name| format!("--clusters={name}")))
            .chain(last)
            .collect())
    }

    pub(super) fn array_arguments(
        &self,
        folder: &Folder,
        tasks: &[u32],
        cluster: Option<&str>,
    ) -> Result<Vec<String>, StudyError> {
        let throttle = self.most_running.map(|most| format!("%{most}")).unwrap_or_default();
        let defaults = [
            format!("--job-name=airfair-{}", plain_name(self.experiment.name())),
            log_option(&folder.0, "task-%a.log")?,
        ];
        self.arguments(
            folder,
            TASK_SCRIPT,
            defaults,
            Some(format!("--array={}{throttle}", ranges(tasks))),
            cluster,
        )
    }

    pub(super) fn merge_arguments(
        &self,
        folder: &Folder,
        arrays: &[String],
        cluster: Option<&str>,
    ) -> Result<Vec<String>, StudyError> {
        let defaults = [
            format!("--job-name=airfair-{}-merge", plain_name(self.experiment.name())),
            log_option(&folder.0, MERGE_LOG)?,
        ];
        // After `afterok`, one lost task would leave the merge job in the queue for ever.
        let dependency = (!arrays.is_empty()).then(|| format!("--dependency=afterany:{}", arrays.join(":")));
        self.arguments(folder, MERGE_SCRIPT, defaults, dependency, cluster)
    }
}
