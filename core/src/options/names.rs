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

/// The message for a name that is not among the `known` ones.
pub fn unknown(noun: &str, given: &str, known: &[&str]) -> String {
    const MOST_LISTED: usize = 24;
    let mut list = known[..known.len().min(MOST_LISTED)].join(", ");
    if known.len() > MOST_LISTED {
        list.push_str(", …");
    }
    match nearest(given, known) {
        _ if known.is_empty() => format!("unknown {noun} `{given}`: none are taken here, so remove it"),
        Some(meant) => format!("unknown {noun} `{given}`: did you mean `{meant}`? Known: {list}"),
        None => format!("unknown {noun} `{given}`: use one of {list}"),
    }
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
