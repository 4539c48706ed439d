//! Windows paths in double quotes, where YAML takes each backslash for the start of an escape.

/// The last word of a key whose value names a file or a folder.
const PATH_WORDS: [&str; 7] = ["file", "files", "filename", "path", "folder", "dir", "directory"];

const ADVICE: &str =
    "in double quotes a backslash starts an escape, such as \\n: put a path in single quotes";

fn advice_for(path: &str) -> String {
    format!("{ADVICE}, as in '{path}', or write it with forward slashes")
}

/// Whether the text between double quotes has an escape that no program would write into a path.
fn has_stray_escape(text: &str) -> bool {
    let mut rest = text;
    while let Some((_, escape)) = rest.split_once('\\') {
        // Programs escape what is not ASCII, and fold long lines.
        let is_beyond_ascii = |digits: usize| {
            let code = escape.get(1..=digits).and_then(|code| u32::from_str_radix(code, 16).ok());
            code.is_some_and(|code| code >= 0xa0)
        };
        let is_meant = match escape.chars().next() {
            Some('\\' | '"' | '/' | '\n') => true,
            Some(' ') => text.contains('\n'),
            Some('x') => is_beyond_ascii(2),
            Some('u') => is_beyond_ascii(4) || escape.starts_with("u00"),
            Some('U') => is_beyond_ascii(8),
            _ => false,
        };
        if !is_meant {
            return true;
        }
        rest = &escape[1..];
    }
    false
}

/// The message for the value of `key`, as it was `typed`, if that is a path which YAML reads as something else.
pub(crate) fn misread(key: &str, typed: &str) -> Option<String> {
    let text = typed.strip_prefix('"')?.strip_suffix('"')?;
    let after_drive =
        text.strip_prefix(|c: char| c.is_ascii_alphabetic()).and_then(|it| it.strip_prefix(":\\"));
    let has_root = after_drive.is_some() || [".\\", "..\\", "\\\\"].iter().any(|root| text.starts_with(root));
    let has_extension = text
        .rsplit_once('.')
        .is_some_and(|(_, end)| (1..=6).contains(&end.len()) && end.chars().all(char::is_alphanumeric));
    let is_path = PATH_WORDS.contains(&key.rsplit(['.', '_']).next()?) || (has_root && has_extension);
    let is_misread =
        has_stray_escape(text) || after_drive.is_some_and(|rest| rest.starts_with(['x', 'u', 'U']));
    (is_path && is_misread).then(|| advice_for(text))
}

/// The line and the message, if a backslash is why the parser gave up on `line` and `said` this.
pub(crate) fn in_syntax_error(text: &str, line: u64, said: &str) -> Option<(u64, String)> {
    let lines = (1..=line).zip(text.lines()).filter(|(_, text)| !text.trim_start().starts_with('#'));
    let quoted = |text: &str, is_cause: fn(&str) -> bool| {
        text.split('"').skip(1).step_by(2).find(|inside| is_cause(inside)).map(advice_for)
    };
    if said.contains("escape") || said.contains("hexadecimal") {
        let found = lines.last().and_then(|(_, text)| quoted(text, has_stray_escape));
        return Some((line, found.unwrap_or(ADVICE.to_owned())));
    }
    // A backslash at the end of a path takes the closing quote with it.
    let is_left_open =
        |text: &str| text.replace("\\\\", "").replace("\\\"", "").matches('"').count() % 2 == 1;
    lines
        .filter(|(_, text)| is_left_open(text))
        .find_map(|(line, text)| Some((line, quoted(text, |inside| inside.ends_with('\\'))?)))
}
