//! The table of other programs' words, which stands in `words.txt`.

/// What ns-3 puts after the name of a model.
const ENDINGS: [&str; 6] =
    ["wifimanager", "propagationlossmodel", "errorratemodel", "errormodel", "queuedisc", "positionallocator"];

/// Words that mean the same, and what to write for them.
pub(super) struct Row {
    place: &'static str,
    words: &'static str,
    pub advice: &'static str,
}

/// The small letters and digits of a name, without the class that it is written under.
pub(super) fn letters(name: &str) -> String {
    let own = name.rsplit("::").next().unwrap_or(name);
    own.chars().filter(|c| c.is_alphanumeric() || *c == '*').flat_map(char::to_lowercase).collect()
}

fn rows() -> impl Iterator<Item = Row> {
    include_str!("words.txt").lines().filter(|line| !line.starts_with('#')).filter_map(|line| {
        let mut cells = line.splitn(3, " | ");
        Some(Row { place: cells.next()?, words: cells.next()?, advice: cells.next()? })
    })
}

fn find(word: &str, is_here: impl Fn(&str) -> bool) -> Option<Row> {
    let word = letters(word);
    let word =
        ENDINGS.iter().find_map(|end| word.strip_suffix(end).filter(|_| *end != word)).unwrap_or(&word);
    let here = || rows().filter(|row| is_here(row.place));
    here().find(|row| row.has(word)).or_else(|| here().find(|row| row.covers(word)))
}

impl Row {
    /// The row for an unknown key, under these `parents`.
    pub fn of_key(key: &str, parents: &[String]) -> Option<Self> {
        // OMNeT++ writes a parameter after the modules that hold it.
        find(key.rsplit('.').next().unwrap_or(key), |place| match place.strip_prefix("key in ") {
            Some(parent) => parents.iter().any(|step| step == parent),
            None => place == "key",
        })
    }

    /// The row for a value that `key` does not take.
    pub fn of_value(value: &str, key: &str) -> Option<Self> {
        // A sign or a decimal point is no mere spelling.
        let is_word = value.contains(char::is_alphabetic) || value.chars().all(|c| c.is_ascii_digit());
        find(value, |place| is_word && !place.starts_with("key") && place.split(' ').any(|own| own == key))
    }

    /// Whether a name is one of its whole words.
    fn has(&self, name: &str) -> bool {
        self.words.split(' ').any(|word| letters(word) == letters(name))
    }

    /// Whether a name is one of its words, whole or with a `*`.
    fn covers(&self, name: &str) -> bool {
        let name = letters(name);
        self.words.split(' ').map(letters).any(|word| {
            let stem = word.trim_matches('*');
            match (word.starts_with('*'), word.ends_with('*')) {
                (true, true) => name.contains(stem),
                (true, false) => name.ends_with(stem),
                (false, true) => name.starts_with(stem),
                (false, false) => name == stem,
            }
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_line_is_a_row_whose_words_can_be_reached() {
        let lines =
            include_str!("words.txt").lines().filter(|line| !line.is_empty() && !line.starts_with('#'));
        assert_eq!(lines.count(), rows().count());
        for row in rows() {
            for word in row.words.split(' ').map(|word| word.replace('*', "x")) {
                let found = find(&word, |place| place == row.place).map(|found| found.advice);
                assert_eq!(found, Some(row.advice), "{word}");
            }
        }
    }

    #[test]
    fn the_advice_names_only_keys_and_choices_that_exist() {
        let schema = crate::schema(&crate::built_in_plugins()).to_string();
        let is_name = |text: &&str| text.chars().all(|c| c.is_ascii_lowercase() || "._-".contains(c));
        for row in rows() {
            let quoted = row.advice.split('`').skip(1).step_by(2).filter(is_name);
            let places = row.place.split(' ').filter(|word| !["key", "in"].contains(word));
            for name in quoted.flat_map(|path| path.split('.')).chain(places) {
                assert!(schema.contains(&format!("\"{name}\"")), "{name} in: {}", row.advice);
            }
        }
    }
}
