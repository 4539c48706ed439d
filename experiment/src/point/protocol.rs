//! Checking `phy` and `mac`.

use airfair_core::options::decode;
use airfair_core::{BitRate, Bytes, Category, ContentionWindow, Duration, Megahertz, OptionError};
use airfair_mac::{Aggregation, Contender, ContenderSetup, Rules};
use airfair_phy::{Format, Phy, Preamble, Rate, Standard};
use serde_json::Value;

use crate::config::{Access, AggregationConfig, CategoryConfig, Config, MacConfig, McsConfig, PhyConfig};
use crate::limits::{self, within};
use crate::spelling::written;

/// How a node contends in each category, in the order of [`Category::ALL`].
pub(crate) type Contenders = [ContenderSetup; 4];

/// Reads a station's `rate`, and writes it in its usual spelling.
pub(super) fn read_data_rate(given: &mut Value, phy: &Phy) -> Result<Rate, OptionError> {
    let example = phy.format.and_then(|format| format.rate(7, 1).ok()).unwrap_or(phy.standard.base_rate());
    let rate = match (&*given, phy.format) {
        (Value::Null, _) => {
            return Err(OptionError::new(format!("`rate` is missing: add one, such as `rate: {example}`")));
        }
        (Value::Object(_), None) => Err(OptionError::new(format!(
            "{} has no MCS: write a rate such as `{example}`, or set `phy.standard` to 802.11n, ac or ax",
            phy.standard
        ))),
        (Value::Object(_), Some(format)) => decode(given).and_then(|wanted: McsConfig| {
            *given = written(wanted);
            format.rate(wanted.mcs, wanted.streams).map_err(|(key, cause)| OptionError::at(key, cause))
        }),
        (_, format) => match decode::<BitRate>(given) {
            Ok(wanted) => {
                *given = written(wanted);
                format
                    .map_or(phy.standard.rate(wanted), |format| format.rate_near(wanted))
                    .map_err(OptionError::new)
            }
            Err(error) if format.is_some() => {
                Err(OptionError::new(format!("{error}. An MCS is written `{example}`")))
            }
            Err(error) => Err(error),
        },
    };
    rate.map_err(|error| error.under("rate"))
}

/// The one of a standard's `choices` that is `given`, or a message that lists them.
fn one_of(
    key: &str,
    given: f64,
    choices: &[u16],
    unit: &str,
    standard: Standard,
) -> Result<u16, OptionError> {
    choices.iter().copied().find(|&choice| f64::from(choice) == given).ok_or_else(|| {
        let listed: Vec<String> = choices.iter().map(|choice| format!("{choice} {unit}")).collect();
        OptionError::at(
            key,
            format!("{standard} does not have {given} {unit}: write {}", listed.join(" or ")),
        )
    })
}

pub(super) fn read_phy(config: &PhyConfig, is_in_space: bool) -> Result<Phy, OptionError> {
    let (mut phy, standard) = (Phy::new(config.standard), config.standard);
    if standard.is_5_ghz() && config.preamble == Preamble::Short {
        return Err(OptionError::at(
            "preamble",
            format!("{standard} has only one preamble: remove this key"),
        ));
    }
    let width =
        one_of("width", config.width.unwrap_or(Megahertz(20.0)).0, standard.widths(), "MHz", standard)?;
    let guard_nanos = config.guard_interval.map_or(800, Duration::as_nanos);
    let guard = one_of("guard_interval", guard_nanos as f64, standard.guard_intervals(), "ns", standard)?;
    phy.format = phy.format.map(|_| Format::new(standard, width, guard));
    let read_rate = |key, rate| standard.rate(rate).map_err(|cause| OptionError::at(key, cause));
    phy.preamble = config.preamble;
    phy.ack_rate = config.ack_rate.0.map(|rate| read_rate("ack_rate", rate)).transpose()?;
    phy.rts_rate = config.rts_rate.0.map_or(Ok(phy.rts_rate), |rate| read_rate("rts_rate", rate))?;
    phy.slot = within("slot", config.slot.unwrap_or(phy.slot), limits::GAP)?;
    phy.sifs = within("sifs", config.sifs.unwrap_or(phy.sifs), limits::GAP)?;
    // The slot exists to cover the propagation delay.
    let delay = within("propagation_delay", config.propagation_delay, Duration::ZERO..=phy.slot)?;
    phy.propagation_delay = if is_in_space { Duration::ZERO } else { delay };
    Ok(phy)
}

fn read_qos(config: &Config) -> Result<bool, OptionError> {
    let mut flows = config.stations.iter().flat_map(|station| station.flows.iter().flatten());
    let need = match config.phy.standard {
        standard if standard.has_mcs() => Some(standard.to_string()),
        _ if config.mac.edca.is_some() => Some("`edca`".to_owned()),
        _ => flows
            .find(|flow| flow.category != Category::BestEffort)
            .map(|flow| format!("a flow of `{}`", flow.category.name())),
    };
    match (config.mac.qos, need) {
        (Some(false), Some(need)) => {
            Err(OptionError::at("qos", format!("{need} needs QoS: remove one of the two")))
        }
        (given, need) => Ok(given.unwrap_or(need.is_some())),
    }
}

fn read_aggregation(given: AggregationConfig, standard: Standard) -> Result<Aggregation, OptionError> {
    let (usual, largest) = (Aggregation::usual(standard), Aggregation::largest(standard));
    let size = |key, given: Option<Bytes>, usual, largest| match given.unwrap_or(Bytes(usual)) {
        Bytes(1..) if !standard.has_mcs() => {
            Err(OptionError::at(key, format!("{standard} has no aggregation: use 802.11n, ac or ax")))
        }
        bytes => within(key, bytes, Bytes(0)..=Bytes(largest)).map(|bytes| bytes.0),
    };
    Ok(Aggregation {
        max_ampdu: size("max_ampdu", given.max_ampdu, usual.max_ampdu, largest.max_ampdu)?,
        max_amsdu: size("max_amsdu", given.max_amsdu, usual.max_amsdu, largest.max_amsdu)?,
        window: within("window", given.window.unwrap_or(usual.window), 1..=largest.window)?,
    })
}

pub(super) fn read_rules(config: &Config, phy: Phy) -> Result<Rules, OptionError> {
    let mac = &config.mac;
    // No answer can begin sooner. In space its header must have come too.
    let header =
        if config.propagation.is_null() { Duration::ZERO } else { phy.plcp(phy.standard.rates()[0]) };
    let timeouts = phy.sifs + phy.propagation_delay * 2 + header..=limits::ACK_TIMEOUT;
    let threshold = mac.rts_threshold.map(|bytes| bytes.0);
    Ok(Rules {
        phy,
        qos: read_qos(config)?,
        aggregation: read_aggregation(mac.aggregation.unwrap_or_default(), phy.standard)
            .map_err(|error| error.under("aggregation"))?,
        lifetime: mac.lifetime.map(|lifetime| within("lifetime", lifetime, limits::LIFETIME)).transpose()?,
        rts_threshold: mac
            .access
            .map_or(threshold, |access| (access == Access::RtsCts).then(|| threshold.unwrap_or(0))),
        ack_timeout: mac.ack_timeout.0.map(|timeout| within("ack_timeout", timeout, timeouts)).transpose()?,
        after_collision: mac.after_collision,
        after_error: mac.after_error,
    })
}

fn read_window(
    min: Option<u32>,
    max: Option<u32>,
    default: ContentionWindow,
) -> Result<ContentionWindow, OptionError> {
    let cw_min = within("cw_min", min.unwrap_or(default.cw_min()), 0..=ContentionWindow::LIMIT)?;
    let cw_max = within("cw_max", max.unwrap_or(default.cw_max()), 0..=ContentionWindow::LIMIT)?;
    if cw_max < cw_min {
        let cause = format!("cw_max, {cw_max}, is below cw_min, {cw_min}: set a cw_max of {cw_min} or more");
        return Err(OptionError::at(if max.is_some() { "cw_max" } else { "cw_min" }, cause));
    }
    Ok(ContentionWindow::new(cw_min, cw_max))
}

/// How every node contends, unless it has keys of its own.
pub(super) fn read_shared_contenders(mac: &MacConfig, rules: &Rules) -> Result<Contenders, OptionError> {
    let usual = Category::ALL.map(|category| {
        ContenderSetup::usual(rules, category, 1, MacConfig::usual_queue(rules.phy.standard))
    });
    let mut all = read_contenders([mac.cw_min, mac.cw_max, Some(mac.max_attempts), mac.queue], &usual)?;
    for (category, setup) in Category::ALL.into_iter().zip(&mut all) {
        let given = mac.edca.as_ref().map(|edca| edca.of(category)).unwrap_or_default();
        *setup = read_category(given, *setup).map_err(|error| error.under(category.name()).under("edca"))?;
    }
    Ok(all)
}

fn read_category(given: CategoryConfig, default: ContenderSetup) -> Result<ContenderSetup, OptionError> {
    Ok(ContenderSetup {
        window: read_window(given.cw_min, given.cw_max, default.window)?,
        aifsn: within("aifsn", given.aifsn.unwrap_or(default.aifsn.into()), Contender::AIFSN)? as u8,
        txop_limit: within(
            "txop_limit",
            given.txop_limit.unwrap_or(default.txop_limit),
            Duration::ZERO..=Contender::LONGEST_TXOP,
        )?,
        ..default
    })
}

/// Applies `cw_min`, `cw_max`, `max_attempts` and `queue`. The first two are those of best effort.
pub(super) fn read_contenders(
    own: [Option<u32>; 4],
    defaults: &Contenders,
) -> Result<Contenders, OptionError> {
    let ([cw_min, cw_max, max_attempts, queue], mut all) = (own, *defaults);
    let best_effort = &mut all[Category::BestEffort as usize];
    best_effort.window = read_window(cw_min, cw_max, best_effort.window)?;
    for setup in &mut all {
        setup.max_attempts =
            within("max_attempts", max_attempts.unwrap_or(setup.max_attempts), 1..=limits::ATTEMPTS)?;
        setup.queue = within("queue", queue.unwrap_or(setup.queue), 1..=limits::QUEUE)?;
    }
    Ok(all)
}
