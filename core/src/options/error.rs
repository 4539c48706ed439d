//! What is wrong with an option, and where it stands.

use std::fmt::{self, Display};

use serde::de;

use super::Unknown;

/// A bad option. The message should give the cause and the likely fix; airfair adds file and line.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct OptionError {
    path: Vec<String>,
    message: String,
    unknown: Option<Box<Unknown>>,
}

impl OptionError {
    /// An error about the options as a whole.
    pub fn new(message: impl Display) -> Self {
        Self { path: Vec::new(), message: message.to_string(), unknown: None }
    }

    /// An error about a name that is not among the `known` ones.
    pub(super) fn of_unknown(noun: &str, given: &str, known: &[&str]) -> Self {
        let unknown = Unknown::new(noun, given, known);
        Self { path: Vec::new(), message: unknown.message(), unknown: Some(Box::new(unknown)) }
    }

    /// An error about the option `key`.
    pub fn at(key: &str, message: impl Display) -> Self {
        Self::new(message).under(key)
    }

    /// The same error, seen from one level further out.
    #[doc(hidden)]
    pub fn under(mut self, key: impl Display) -> Self {
        self.path.insert(0, key.to_string());
        self
    }

    /// The same error, seen from several levels further out.
    #[doc(hidden)]
    pub fn under_all(self, path: &[impl Display]) -> Self {
        path.iter().rev().fold(self, Self::under)
    }

    /// Names the plugin, since its options mean little without it.
    pub(crate) fn of_plugin(mut self, noun: &str, name: &str) -> Self {
        self.message = format!("{noun} `{name}`: {}", self.message);
        self
    }

    /// The same error, with one more sentence.
    pub(crate) fn and(mut self, sentence: &str) -> Self {
        self.message = format!("{}. {sentence}", self.message);
        self
    }

    /// The name that is not known, if that is what is wrong.
    #[doc(hidden)]
    pub fn unknown(&self) -> Option<&Unknown> {
        self.unknown.as_deref()
    }

    /// The keys and list positions that lead to the bad value.
    #[doc(hidden)]
    pub fn path(&self) -> &[String] {
        &self.path
    }
}

impl Display for OptionError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for OptionError {}

impl de::Error for OptionError {
    fn custom<T: Display>(message: T) -> Self {
        Self::new(message)
    }

    fn unknown_field(field: &str, expected: &'static [&'static str]) -> Self {
        let error = Self::of_unknown("key", field, expected).under(field);
        if field.contains([':', '=']) { error.and("A key needs a colon and a space after it") } else { error }
    }

    fn unknown_variant(variant: &str, expected: &'static [&'static str]) -> Self {
        Self::of_unknown("value", variant, expected)
    }

    fn missing_field(field: &'static str) -> Self {
        Self::new(format!("`{field}` is missing: add it"))
    }

    fn duplicate_field(field: &'static str) -> Self {
        Self::at(field, format!("duplicate key `{field}`: remove one of the two"))
    }
}
