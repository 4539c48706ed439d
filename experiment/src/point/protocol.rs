//! Checking `phy` and `mac`.

use airfair_core::{BitRate, ContentionWindow, Duration, OptionError};
use airfair_mac::{ContenderSetup, Rules};
use airfair_phy::{Phy, Preamble, Rate, Standard};

use crate::config::{Access, MacConfig, PhyConfig};
use crate::limits::{self, within};

pub(super) fn read_rate(standard: Standard, key: &str, rate: BitRate) -> Result<Rate, OptionError> {
    standard.rate(rate).map_err(|cause| OptionError::at(key, cause))
}

pub(super) fn read_phy(config: &PhyConfig) -> Result<Phy, OptionError> {
    let mut phy = Phy::new(config.standard);
    if (config.standard, config.preamble) == (Standard::A, Preamble::Short) {
        return Err(OptionError::at("preamble", "802.11a has only one preamble: remove this key"));
    }
    phy.preamble = config.preamble;
    phy.ack_rate = config.ack_rate.0.map(|rate| read_rate(phy.standard, "ack_rate", rate)).transpose()?;
    phy.rts_rate =
        config.rts_rate.0.map_or(Ok(phy.rts_rate), |rate| read_rate(phy.standard, "rts_rate", rate))?;
    phy.slot = within("slot", config.slot.unwrap_or(phy.slot), limits::GAP)?;
    phy.sifs = within("sifs", config.sifs.unwrap_or(phy.sifs), limits::GAP)?;
    // The slot exists to cover the propagation delay.
    phy.propagation_delay = within("propagation_delay", config.propagation_delay, Duration::ZERO..=phy.slot)?;
    Ok(phy)
}

pub(super) fn read_rules(mac: &MacConfig, phy: Phy) -> Result<Rules, OptionError> {
    read_window(mac.cw_min, mac.cw_max, ContentionWindow::new(phy.standard.cw_min(), phy.standard.cw_max()))?;
    within("max_attempts", mac.max_attempts, 1..=limits::ATTEMPTS)?;
    within("queue", mac.queue, 1..=limits::QUEUE)?;
    // No answer can begin sooner.
    let timeouts = phy.sifs + phy.propagation_delay * 2..=limits::ACK_TIMEOUT;
    let threshold = mac.rts_threshold.map(|bytes| bytes.0);
    Ok(Rules {
        phy,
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

/// How a node contends, from its own `cw_min`, `cw_max`, `max_attempts` and `queue` or else those of `mac`.
pub(super) fn read_contender(
    own: [Option<u32>; 4],
    (mac, standard): (&MacConfig, Standard),
) -> Result<ContenderSetup, OptionError> {
    let [cw_min, cw_max, max_attempts, queue] = own;
    let shared = ContentionWindow::new(
        mac.cw_min.unwrap_or(standard.cw_min()),
        mac.cw_max.unwrap_or(standard.cw_max()),
    );
    Ok(ContenderSetup {
        window: read_window(cw_min, cw_max, shared)?,
        max_attempts: within("max_attempts", max_attempts.unwrap_or(mac.max_attempts), 1..=limits::ATTEMPTS)?,
        queue: within("queue", queue.unwrap_or(mac.queue), 1..=limits::QUEUE)?,
    })
}
