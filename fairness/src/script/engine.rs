//! The sandbox that scripts run in.

use std::sync::LazyLock;

use airfair_core::options::as_boolean;
use airfair_core::units::in_usual_unit;
use rhai::{Engine, EvalAltResult};

type Outcome<T> = Result<T, Box<EvalAltResult>>;

/// Some tenths of a second, and 2,000 for each of 10,000 stations.
pub(super) const MAX_OPERATIONS: u64 = 20_000_000;

/// The build has no modules and no clock, and Rhai has no files or network, so a script sees only its input.
pub(super) static ENGINE: LazyLock<Engine> = LazyLock::new(|| {
    let mut engine = Engine::new();
    let no_sleep = || -> Outcome<()> { Err("a script cannot sleep".into()) };
    engine
        .set_max_operations(MAX_OPERATIONS)
        .set_max_call_levels(32)
        .set_max_expr_depths(64, 64)
        .set_max_string_size(32 << 20)
        .set_max_array_size(4 << 20)
        .set_max_map_size(4 << 20)
        .set_fail_on_invalid_map_property(true)
        .disable_symbol("eval")
        .register_fn("sleep", move |_: i64| no_sleep())
        .register_fn("sleep", move |_: f64| no_sleep())
        .on_print(|text| tracing::info!("{text}"))
        .on_debug(|text, _, _| tracing::info!("{text}"))
        .register_fn("in_unit", in_unit);
    guard_comparisons(&mut engine);
    engine
});

/// The number of a quantity in a unit: `in_unit("2 s", "ms")` is 2000.0.
fn in_unit(quantity: &str, unit: &str) -> Outcome<f64> {
    match (in_usual_unit(quantity), in_usual_unit(&format!("1 {unit}"))) {
        (Some((number, kind)), Some((size, wanted))) if kind == wanted => Ok(number / size),
        _ => Err(format!("`{quantity}` cannot be given in `{unit}`").into()),
    }
}

/// Rhai finds text neither below, above nor equal to a number, so a script would take the wrong branch in silence.
fn guard_comparisons(engine: &mut Engine) {
    // Otherwise its own rule for unlike types comes first.
    engine.set_fast_operators(false);
    for operator in ["<", "<=", ">", ">=", "==", "!="] {
        let compare = move |text: &str| -> Outcome<bool> {
            match in_usual_unit(text) {
                Some((_, unit)) => Err(format!(
                    "`{text}` has a unit, so it cannot be compared with a number: use in_unit(…, \"{unit}\")"
                )
                .into()),
                None if operator.contains(['<', '>']) => {
                    Err(format!("`{text}` is text, and not a number").into())
                }
                // An option may be a number at one point, and a word such as `auto` at another.
                None => Ok(operator == "!="),
            }
        };
        engine
            .register_fn(operator, move |text: &str, _: i64| compare(text))
            .register_fn(operator, move |text: &str, _: f64| compare(text))
            .register_fn(operator, move |_: i64, text: &str| compare(text))
            .register_fn(operator, move |_: f64, text: &str| compare(text));
    }
    for operator in ["<", "<=", ">", ">="] {
        // As text, `9 ms` would come after `10 ms`.
        engine.register_fn(operator, move |one: &str, other: &str| {
            let order = match (in_usual_unit(one), in_usual_unit(other)) {
                (Some((one, kind)), Some((other, same))) if kind == same => one.total_cmp(&other),
                _ => one.cmp(other),
            };
            operator.contains(match order {
                std::cmp::Ordering::Less => '<',
                std::cmp::Ordering::Equal => '=',
                std::cmp::Ordering::Greater => '>',
            })
        });
    }
    // An option written as `yes` is a boolean, which a script may still compare with that word.
    for (operator, if_same) in [("==", true), ("!=", false)] {
        engine
            .register_fn(operator, move |value: bool, word: &str| {
                (as_boolean(word) == Some(value)) == if_same
            })
            .register_fn(operator, move |word: &str, value: bool| {
                (as_boolean(word) == Some(value)) == if_same
            });
    }
}
