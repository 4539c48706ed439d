//! Fitting text into a plot. The reader's fonts are not known, so widths are those of a wide one.

/// In pixels, at the size of the labels.
pub(super) fn width(text: &str) -> f64 {
    let of_char = |c: char| match c {
        'i' | 'j' | 'l' | '.' | ',' | ':' | '\'' | ' ' | 'f' | 't' | 'I' | '/' | '(' | ')' => 4.8,
        'm' | 'w' | 'M' | 'W' | '@' | '%' | '…' => 12.0,
        'a'..='z' | '0'..='9' | '-' | '_' | '{' | '}' => 7.7,
        '\u{2e80}'.. => 15.0,
        _ => 10.0,
    };
    text.chars().map(of_char).sum()
}

/// The text, without its middle if it is too wide.
pub(super) fn fitted(text: &str, most: f64) -> String {
    let chars: Vec<char> = text.chars().collect();
    let keeping = |kept: usize| -> String {
        chars[..kept.div_ceil(2)].iter().chain(&['…']).chain(&chars[chars.len() - kept / 2..]).collect()
    };
    if width(text) <= most {
        return text.to_owned();
    }
    (0..chars.len().min(200)).rev().map(keeping).find(|shorter| width(shorter) <= most).unwrap_or_default()
}

/// The text in at most four lines, broken after commas.
pub(super) fn lines(text: &str, most: f64) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for piece in text.split_inclusive(", ") {
        match &mut lines[..] {
            [_, _, _, last] => last.push_str(piece),
            [.., last] if width(last) + width(piece) <= most => last.push_str(piece),
            _ => lines.push(piece.to_owned()),
        }
    }
    lines.iter().map(|line| fitted(line.trim_end(), most)).collect()
}
