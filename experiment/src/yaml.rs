//! YAML text to a tree of values, and the line of each.

use std::fmt;
use std::ops::Range;

use serde::de::{Deserialize, Deserializer, MapAccess, SeqAccess, Visitor};
use serde_json::{Map, Value};
use serde_saphyr::{
    Budget, DuplicateKeyPolicy, Error, Location, NonFiniteFloatPolicy, Options, Spanned, UserMessageFormatter,
};

use crate::{backslash, limits};

/// The keys whose values are names, which stay as typed even if they look like numbers.
const NAME_KEYS: [&str; 6] = ["name", "access_point", "between", "file", "time_column", "size_column"];

/// Where a key or a list position stands.
#[derive(Debug)]
struct Place {
    step: String,
    line: u64,
    /// The bytes of the text that hold its value.
    value: Range<usize>,
    inner: Lines,
}

impl Place {
    fn new(step: String, line: u64, at: &Location, mut inner: Lines) -> Self {
        inner.0.shrink_to_fit();
        let (start, length) = at.span().byte_offset().zip(at.span().byte_len()).unwrap_or_default();
        Self { step, line, value: start as usize..(start + length) as usize, inner }
    }
}

/// The line of each key or list position within a value.
#[derive(Debug, Default)]
pub(crate) struct Lines(Vec<Place>);

impl Lines {
    /// The line of the deepest part of `path` that the text has, and whether that is all of it.
    pub fn find(&self, path: &[String]) -> (Option<u64>, bool) {
        let (mut lines, mut found) = (self, None);
        for step in path {
            match lines.0.iter().find(|place| place.step == *step) {
                Some(place) => (lines, found) = (&place.inner, Some(place.line)),
                None => return (found, false),
            }
        }
        (found, true)
    }
}

/// Undoes what YAML does to the names within the value of `key`, such as turning `1.10` into 1.1.
fn keep_names(key: &str, value: &mut Value, typed: &str, lines: &Lines, text: &str) {
    let typed_at = |place: &Place| text.get(place.value.clone()).unwrap_or_default();
    match value {
        // A script's options have no fixed meaning.
        _ if key.split('.').any(|step| step == "options") => {}
        Value::Object(entries) => {
            for ((key, value), place) in entries.iter_mut().zip(&lines.0) {
                keep_names(key, value, typed_at(place), &place.inner, text);
            }
        }
        Value::Array(items) => {
            for (item, place) in items.iter_mut().zip(&lines.0) {
                keep_names(key, item, typed_at(place), &place.inner, text);
            }
        }
        Value::Number(_) | Value::Bool(_) => {
            let is_name = NAME_KEYS.contains(&key.rsplit('.').next().unwrap_or(key));
            if is_name && !typed.is_empty() && value.to_string().as_str() != typed {
                *value = typed.into();
            }
        }
        _ => {}
    }
}

/// The first path within the value of `key` that YAML has misread, and its line.
fn misread_path(key: &str, lines: &Lines, text: &str) -> Option<(String, u64)> {
    lines.0.iter().find_map(|place| {
        let key = if place.step.parse::<usize>().is_ok() { key } else { &place.step };
        let own = backslash::misread(key, text.get(place.value.clone()).unwrap_or_default());
        own.map(|cause| (cause, place.line)).or_else(|| misread_path(key, &place.inner, text))
    })
}

#[derive(Debug, Default)]
pub(crate) struct Tree {
    pub value: Value,
    pub lines: Lines,
    /// The first thing that YAML allows and we do not, and its line.
    fault: Option<(String, u64)>,
}

/// Why a text is not YAML that we take.
#[derive(Debug)]
pub(crate) struct SyntaxError {
    pub line: Option<u64>,
    pub cause: String,
}

/// Reads the value of `key`, which is empty for a whole experiment.
pub(crate) fn parse(key: &str, text: &str) -> Result<Tree, SyntaxError> {
    // Word processors and web pages put these where a space was typed.
    let text = text.replace(['\u{a0}', '\u{202f}', '\u{2009}', '\u{2007}'], " ");
    if let Some(at) = text.find(|c: char| c.is_ascii_control() && !matches!(c, '\n' | '\r' | '\t')) {
        let line = Some(text[..at].matches('\n').count() as u64 + 1);
        return Err(SyntaxError {
            line,
            cause: "this holds a control character: save it as plain text".to_owned(),
        });
    }
    let mut budget = Budget::default();
    (budget.max_depth, budget.max_nodes, budget.max_events) =
        (limits::NESTING, limits::NODES, 2 * limits::NODES);
    (budget.max_aliases, budget.max_anchors, budget.max_merge_keys) =
        (limits::NODES, limits::NODES, limits::NODES);
    budget.enforce_alias_anchor_ratio = false;
    let mut options = Options::default();
    options.budget = Some(budget);
    options.alias_limits.max_total_replayed_events = limits::NODES;
    (options.strict_booleans, options.leading_zero_numbers_as_strings) = (true, true);
    (options.with_snippet, options.reject_unsupported_tags) = (false, true);
    options.non_finite_float_policy = NonFiniteFloatPolicy::AsString;
    // The halves of two decimal commas can look like duplicates, so those are found here.
    options.duplicate_keys = DuplicateKeyPolicy::PassThrough;
    let documents: Vec<Spanned<Tree>> =
        serde_saphyr::from_multiple_with_options(&text, options).map_err(|error| explain(&error, &text))?;
    let mut documents = documents.into_iter().filter(|document| !document.value.value.is_null());
    let mut tree = documents.next().map(|document| document.value).unwrap_or_default();
    keep_names(key, &mut tree.value, text.trim(), &tree.lines, &text);
    let whole =
        backslash::misread(key, text.trim()).filter(|_| tree.value.is_string()).map(|cause| (cause, 1));
    tree.fault = tree.fault.or(whole).or_else(|| misread_path(key, &tree.lines, &text));
    let (line, cause) = match (documents.next(), &tree.fault) {
        (Some(second), _) => {
            (second.defined.line(), "this holds several YAML documents: put each in its own file".to_owned())
        }
        (_, Some((cause, line))) => (*line, cause.clone()),
        _ => return Ok(tree),
    };
    Err(SyntaxError { line: Some(line), cause })
}

/// The `m` of a line that has `[10, 0] m`.
fn unit_after_list(line: &str) -> Option<&str> {
    line.match_indices(']').find_map(|(at, _)| {
        let follows_number = line[..at].trim_end().ends_with(|c: char| c.is_ascii_digit());
        let word = line[at + 1..].split([',', '}', ']', '#']).next()?.trim();
        let is_unit = word.starts_with(char::is_alphabetic) && word.len() <= 6 && !word.contains([':', ' ']);
        (follows_number && is_unit).then_some(word)
    })
}

fn explain(error: &Error, text: &str) -> SyntaxError {
    let line = error.location().map(|location| location.line()).filter(|&line| line > 0);
    let has_tab = |text: &str| {
        let content = text.trim_start_matches([' ', '\t']);
        !content.is_empty() && !content.starts_with('#') && text[..text.len() - content.len()].contains('\t')
    };
    let near_error = |number: &u64| line.is_some_and(|line| number.abs_diff(line) <= 1);
    if let Some((line, _)) =
        (1..).zip(text.lines()).find(|(number, text)| near_error(number) && has_tab(text))
    {
        return SyntaxError {
            line: Some(line),
            cause: "a tab is used as indentation: indent with spaces".to_owned(),
        };
    }
    if let Some(unit) = line.and_then(|line| unit_after_list(text.lines().nth(line as usize - 1)?)) {
        let cause =
            format!("a unit cannot follow a list: give each value its own, as in `[10 {unit}, 0 {unit}]`");
        return SyntaxError { line, cause };
    }
    let said = error.render_with_formatter(&UserMessageFormatter);
    let said = said.split(" at line ").next().unwrap_or_default();
    if let Some((line, cause)) = line.and_then(|line| backslash::in_syntax_error(text, line, said)) {
        return SyntaxError { line: Some(line), cause };
    }
    let is_past_limit = said.contains("recursion limit")
        || matches!(
            error.original_error(),
            Error::Budget { .. }
                | Error::AliasReplayLimitExceeded { .. }
                | Error::AliasExpansionLimitExceeded { .. }
                | Error::AliasReplayStackDepthExceeded { .. }
        );
    let cause = if is_past_limit {
        format!(
            "this is past the limit of {} levels of nesting or {} keys and values, with aliases expanded: look for \
             a bracket that is not closed, or use `count` for identical stations",
            limits::NESTING,
            limits::NODES
        )
    } else {
        format!(
            "this is not valid YAML: {said}. Check the indentation, brackets and quotes here and just above"
        )
    };
    SyntaxError { line, cause }
}

impl<'de> Deserialize<'de> for Tree {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(TreeVisitor)
    }
}

struct TreeVisitor;

fn leaf<E>(value: impl Into<Value>) -> Result<Tree, E> {
    Ok(Tree { value: value.into(), ..Tree::default() })
}

impl<'de> Visitor<'de> for TreeVisitor {
    type Value = Tree;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a value")
    }

    fn visit_bool<E>(self, value: bool) -> Result<Tree, E> {
        leaf(value)
    }

    fn visit_i64<E>(self, value: i64) -> Result<Tree, E> {
        leaf(value)
    }

    fn visit_u64<E>(self, value: u64) -> Result<Tree, E> {
        leaf(value)
    }

    fn visit_f64<E>(self, value: f64) -> Result<Tree, E> {
        leaf(value)
    }

    fn visit_str<E>(self, value: &str) -> Result<Tree, E> {
        leaf(value)
    }

    fn visit_unit<E>(self) -> Result<Tree, E> {
        leaf(Value::Null)
    }

    fn visit_none<E>(self) -> Result<Tree, E> {
        leaf(Value::Null)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<Tree, A::Error> {
        let (mut values, mut lines, mut fault) = (Vec::new(), Vec::new(), None);
        let (mut end, mut has_tight_comma, mut has_spaced_comma) = ((0, 0), false, false);
        while let Some(item) = items.next_element::<Spanned<Tree>>()? {
            let (line, column) = (item.referenced.line(), item.referenced.column());
            has_tight_comma |=
                values.last().is_some_and(Value::is_i64) && (line, column) == (end.0, end.1 + 1);
            has_spaced_comma |= line == end.0 && column > end.1 + 1;
            end = (line, column + item.referenced.span().len());
            if has_tight_comma && has_spaced_comma {
                let cause =
                    "a comma in a list ends a value: write a decimal point, or a space after every comma";
                fault.get_or_insert((cause.to_owned(), line));
            }
            lines.push(Place::new(values.len().to_string(), line, &item.defined, item.value.lines));
            values.push(item.value.value);
            fault = fault.or(item.value.fault);
        }
        Ok(Tree { value: values.into(), lines: Lines(lines), fault })
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<Tree, A::Error> {
        let (mut values, mut lines, mut fault) = (Map::new(), Vec::new(), None);
        while let Some((key, spanned)) = entries.next_entry::<Spanned<String>, Spanned<Tree>>()? {
            let tree = spanned.value;
            // Inside braces a comma ends a value, so `{rate: 5,5 Mbps}` has a second key with no value.
            if let Some(before) =
                values.values_mut().next_back().filter(|before: &&mut Value| before.is_i64())
                && tree.value.is_null()
                && key.value.starts_with(|c: char| c.is_ascii_digit())
            {
                *before = format!("{before},{}", key.value).into();
                continue;
            }
            // PyYAML reads the keys `on` and `off` as booleans, and writes them back as such.
            let name = match key.value.as_str() {
                "true" | "True" => "on",
                "false" | "False" => "off",
                other => other,
            };
            lines.push(Place::new(name.to_owned(), key.defined.line(), &spanned.defined, tree.lines));
            let is_repeated = values.insert(name.to_owned(), tree.value).is_some();
            let duplicate = || (format!("duplicate key `{name}`: remove one of the two"), key.defined.line());
            fault = fault.or(is_repeated.then(duplicate)).or(tree.fault);
        }
        Ok(Tree { value: values.into(), lines: Lines(lines), fault })
    }
}
