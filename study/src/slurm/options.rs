//! The user's options for sbatch.

use crate::StudyError;

const SET_BY_US: &str = "airfair sets that itself: use --tasks and --max-running";
const HIDES_JOB: &str = "sbatch would then not report the job";

/// The options that break a submission: the name, its shortest abbreviation, its letter, and why.
const REFUSED: [(&str, usize, Option<char>, &str); 8] = [
    ("array", 2, Some('a'), SET_BY_US),
    ("wrap", 2, None, SET_BY_US),
    ("wait", 4, Some('W'), "put --wait before the `--`"),
    ("quiet", 2, Some('Q'), HIDES_JOB),
    ("test-only", 2, None, "use --dry-run"),
    ("help", 2, Some('h'), HIDES_JOB),
    ("usage", 3, None, HIDES_JOB),
    ("version", 4, Some('V'), HIDES_JOB),
];
/// The letters that take no value, and so can have others behind them in one word.
const FLAGS: &str = "HOQVWhsv";

/// The letters of a word such as `-vHMwest`, and what follows the last of them.
fn letters(word: &str) -> (&str, &str) {
    match word.strip_prefix('-').filter(|rest| !rest.starts_with('-')) {
        Some(rest) => {
            let with_value = rest.char_indices().find(|(_, letter)| !FLAGS.contains(*letter));
            rest.split_at(with_value.map_or(rest.len(), |(at, letter)| at + letter.len_utf8()))
        }
        None => ("", ""),
    }
}

/// The name of a word such as `--time=10`, and its value.
fn long(word: &str) -> (&str, Option<&str>) {
    let rest = word.strip_prefix("--").unwrap_or_default();
    rest.split_once('=').map_or((rest, None), |(name, value)| (name, Some(value)))
}

pub(super) fn check(options: &[String]) -> Result<(), StudyError> {
    for word in options {
        let ((name, _), (letters, _)) = (long(word), letters(word));
        let refused = REFUSED.iter().find(|(whole, shortest, letter, _)| {
            (name.len() >= *shortest && whole.starts_with(name))
                || letter.is_some_and(|letter| letters.contains(letter))
        });
        if let Some((.., why)) = refused {
            return Err(StudyError::BadInput(format!("`{word}` cannot go to sbatch, so remove it: {why}")));
        }
    }
    Ok(())
}

/// The clusters that sbatch is asked to choose from, by the options or else by the environment.
pub(super) fn clusters(options: &[String]) -> Option<String> {
    let named_at = |at: usize| match (long(&options[at]), letters(&options[at])) {
        (("cluster" | "clusters", value), _) => value.or(options.get(at + 1).map(String::as_str)),
        (_, (letters, "")) if letters.ends_with('M') => options.get(at + 1).map(String::as_str),
        (_, (letters, value)) => letters.ends_with('M').then_some(value),
    };
    let from_environment =
        || ["SBATCH_CLUSTERS", "SLURM_CLUSTERS"].iter().find_map(|name| std::env::var(name).ok());
    (0..options.len())
        .rev()
        .find_map(named_at)
        .map(str::to_owned)
        .or_else(from_environment)
        .filter(|all| !all.is_empty())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn words(text: &str) -> Vec<String> {
        text.split(' ').map(str::to_owned).collect()
    }

    #[test]
    fn every_spelling_of_a_breaking_option_is_refused() {
        for option in
            ["--wait", "-W", "-HW", "--quiet", "--qui", "-vQ", "--arr=1-3", "-a1", "--wrap=x", "--test"]
        {
            assert!(check(&words(option)).is_err(), "{option}");
        }
        assert!(check(&words("--wait-all-nodes=1 --qos=a -JWait -A hpc --verbose -H --time 10")).is_ok());
    }

    #[test]
    fn every_spelling_of_the_cluster_is_found() {
        for options in ["--cluster=west", "--clusters west", "-M west", "-Mwest", "-M east -HMwest"] {
            assert_eq!(clusters(&words(options)).as_deref(), Some("west"));
        }
    }
}
