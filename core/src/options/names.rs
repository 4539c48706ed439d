//! Comparing names, and suggesting the one that was meant.

fn folded(name: &str) -> impl Iterator<Item = char> {
    name.trim().chars().map(|c| if matches!(c, '_' | ' ' | '/') { '-' } else { c.to_ascii_lowercase() })
}

/// Whether two names differ only in letter case, or in `-`, `_`, `/` and space.
pub fn same_name(one: &str, other: &str) -> bool {
    one == other || folded(one).eq(folded(other))
}

/// The truth value that a word such as `yes` or `Off` stands for.
pub fn as_boolean(word: &str) -> Option<bool> {
    match word.to_lowercase().as_str() {
        "true" | "yes" | "on" => Some(true),
        "false" | "no" | "off" => Some(false),
        _ => None,
    }
}

/// The known name that `given` is most likely a slip for.
pub(super) fn nearest<'a>(given: &str, known: &[&'a str]) -> Option<&'a str> {
    // A slip is short, and the distance costs the product of the two lengths.
    let given: String = folded(given).take(64).collect();
    let distance = |name: &str| {
        let name: String = folded(name).collect();
        let slips = strsim::damerau_levenshtein(&given, &name);
        let is_close = slips <= (given.chars().count().max(name.chars().count()) / 3).max(1);
        let is_part = given.len().min(name.len()) >= 3 && (name.contains(&given) || given.contains(&name));
        // Among equally near names, prefer the one that starts alike.
        (is_close || is_part).then(|| (!is_close, slips, usize::MAX - common_prefix(&given, &name)))
    };
    known.iter().filter_map(|name| Some((distance(name)?, *name))).min().map(|(_, name)| name)
}

fn common_prefix(one: &str, other: &str) -> usize {
    one.chars().zip(other.chars()).take_while(|(a, b)| a == b).count()
}

/// A name that is not among the `known` ones.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Unknown {
    noun: String,
    /// As it was typed.
    pub given: String,
    /// What may stand in its place.
    pub known: Vec<String>,
}

impl Unknown {
    pub(super) fn new(noun: &str, given: &str, known: &[&str]) -> Self {
        let known = known.iter().map(|name| name.to_string()).collect();
        Self { noun: noun.to_owned(), given: given.to_owned(), known }
    }

    /// Whether it stands as a key, and not as a value.
    pub fn is_key(&self) -> bool {
        self.noun == "key"
    }

    /// The known name that it is most likely a slip for.
    pub fn nearest(&self) -> Option<&str> {
        nearest(&self.given, &self.known.iter().map(String::as_str).collect::<Vec<_>>())
    }

    /// Its message, if this name was probably `meant`.
    pub fn suggesting(&self, meant: &str) -> String {
        self.saying(&format!("did you mean `{meant}`? Known: {}", self.list()))
    }

    /// Its message, with other advice than a near name.
    pub fn advising(&self, advice: &str) -> String {
        match self.known.is_empty() {
            true => self.saying(advice),
            false => self.saying(&format!("{advice}. Known here: {}", self.list())),
        }
    }

    pub(super) fn message(&self) -> String {
        match self.nearest() {
            _ if self.known.is_empty() => self.saying("none are taken here, so remove it"),
            Some(meant) => self.suggesting(meant),
            None => self.saying(&format!("use one of {}", self.list())),
        }
    }

    fn saying(&self, words: &str) -> String {
        format!("unknown {} `{}`: {words}", self.noun, self.given)
    }

    fn list(&self) -> String {
        const MOST_LISTED: usize = 24;
        let more = if self.known.len() > MOST_LISTED { ", …" } else { "" };
        self.known[..self.known.len().min(MOST_LISTED)].join(", ") + more
    }
}

/// The message for a name that is not among the `known` ones.
pub fn unknown(noun: &str, given: &str, known: &[&str]) -> String {
    Unknown::new(noun, given, known).message()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_nearest_name_is_suggested() {
        assert_eq!(nearest("mlfp", &["dcf", "pf", "lpf", "mlpf"]), Some("mlpf"));
        assert_eq!(nearest("cwmin", &["cw_max", "cw_min"]), Some("cw_min"));
        assert_eq!(nearest("queue_size", &["rate", "queue"]), Some("queue"));
        assert_eq!(nearest("colour", &["rate", "queue"]), None);
        assert!(same_name("RTS/CTS", "rts-cts"));
    }
}
