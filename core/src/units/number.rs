//! The number at the start of a quantity.

/// Splits `5.5 Mbps` into its number and its unit.
///
/// It takes exponents, digits grouped by spaces or underscores, and a decimal comma where that cannot
/// be a thousands separator.
pub fn split(text: &str) -> Result<(f64, &str), String> {
    split_with(text, |_| true)
}

/// The same for a count or a size, where advice to write a fraction would not help.
pub fn split_whole(text: &str) -> Result<(f64, &str), String> {
    split_with(text, |unit| unit.trim_start().starts_with(['k', 'K']))
}

fn split_with(text: &str, takes_fraction: fn(&str) -> bool) -> Result<(f64, &str), String> {
    let text = text.trim();
    let (number, unit) = text.split_at(number_length(text));
    let mut plain: String = number.chars().filter(|c| !c.is_whitespace() && *c != '_').collect();
    plain = plain.replace('\u{2212}', "-");
    if let Some((whole, fraction)) = plain.split_once(',') {
        let digits = whole.trim_start_matches(['-', '+']);
        let could_group = (1..=3).contains(&digits.len())
            && !digits.starts_with('0')
            && fraction.bytes().take_while(u8::is_ascii_digit).count() == 3;
        if plain.contains('.') || fraction.contains(',') {
            return Err(format!(
                "`{text}` is ambiguous: leave out thousands separators, and use a decimal point"
            ));
        } else if could_group {
            let or_else =
                if takes_fraction(unit) { format!(" or `{whole}.{fraction}{unit}`") } else { String::new() };
            return Err(format!("`{text}` is ambiguous: write `{whole}{fraction}{unit}`{or_else}"));
        }
        plain = plain.replace(',', ".");
    }
    let word = unit.trim_start_matches(['-', '+', '.']).to_lowercase();
    match plain.parse::<f64>() {
        // Adding zero turns -0 into 0.
        Ok(value) if value.is_finite() => Ok((value + 0.0, unit.trim_start())),
        Err(_) if !word.starts_with("nan") && !word.starts_with("inf") => {
            Err(format!("`{text}` does not start with a number"))
        }
        _ => Err(format!("`{text}` is not a finite number: write an ordinary one")),
    }
}

/// How many bytes at the start of `text` can belong to a number.
fn number_length(text: &str) -> usize {
    let digits_at = |at: usize| text[at..].bytes().take_while(u8::is_ascii_digit).count();
    let mut previous = None;
    for (at, c) in text.char_indices() {
        let next = at + c.len_utf8();
        let after_digit = previous.is_some_and(|c: char| c.is_ascii_digit());
        let belongs = match c {
            '0'..='9' | '.' => true,
            ',' | '_' => after_digit && digits_at(next) > 0,
            '-' | '+' | '\u{2212}' => matches!(previous, None | Some('e' | 'E')),
            'e' | 'E' => {
                previous.is_some() && digits_at(next + usize::from(text[next..].starts_with(['-', '+']))) > 0
            }
            _ => c.is_whitespace() && after_digit && digits_at(next) == 3,
        };
        if !belongs {
            return at;
        }
        previous = Some(c);
    }
    text.len()
}

/// Rounds away the error of a unit conversion, so that `11000 kbps` is exactly `11 Mbps`.
pub(super) fn tidy(value: f64) -> f64 {
    if value.fract() == 0.0 { value } else { format!("{value:.14e}").parse().unwrap_or(value) }
}
