//! Checking a station's flows.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::{Arc, LazyLock};

use airfair_core::{Category, Direction, Duration, OptionError, Prototype, Time};
use airfair_traffic::{Offered, Payload, Traffic, TrafficRate};
use serde_json::Value;

use super::Context;
use super::names::read_named;
use crate::config::{FlowConfig, StationConfig, default_name};
use crate::limits::{self, within};
use crate::spelling::written;

/// The name of the one flow of a station without the key `flows`.
pub static SOLE_FLOW: LazyLock<Arc<str>> = LazyLock::new(|| default_name("flows", 0, 1).into());

/// A flow that each station of a group has.
#[derive(Clone)]
pub(crate) struct FlowPlan {
    /// Unless it is the one flow of a station without the key `flows`.
    pub name: Option<String>,
    /// What policies call it.
    pub label: Arc<str>,
    pub direction: Direction,
    pub category: Category,
    pub payload: Payload,
    traffic: Prototype<dyn Traffic>,
    pub weight: f64,
    pub active: Range<Time>,
    /// Whether some other flow has the same traffic from the same `start`.
    has_copies: bool,
}

impl FlowPlan {
    /// The arrival process of one station's copy of it.
    pub fn traffic(&self) -> Box<dyn Traffic> {
        let mut traffic = self.traffic.make();
        if self.has_copies {
            traffic.has_copies();
        }
        traffic
    }

    /// The smallest and the largest that it may have.
    pub fn payload_bounds(&self) -> [u32; 2] {
        let own = self.traffic.make().own_largest_payload();
        own.map_or([self.payload.smallest(), self.payload.largest()], |largest| [1, largest])
    }

    pub fn mean_payload(&self) -> f64 {
        self.traffic.make().own_mean_payload().unwrap_or(self.payload.mean())
    }

    pub fn offered(&self) -> Offered {
        self.traffic.make().offered(self.mean_payload())
    }

    fn peak_rate(&self) -> f64 {
        self.traffic.make().peak_rate(self.mean_payload())
    }
}

const MOST_PACKETS: f64 = TrafficRate::MAX_PACKETS_PER_SECOND;

fn check_rate(flow: &FlowPlan) -> Result<(), OptionError> {
    match flow.offered() {
        Offered::Poisson(rate) | Offered::Mean(rate) if !(0.0..=MOST_PACKETS).contains(&rate) => {
            let cause = format!(
                "{rate:e} pkt/s is outside the limit of {MOST_PACKETS} pkt/s: lower it, or use `saturated`"
            );
            Err(OptionError::at("rate", cause).under("traffic"))
        }
        _ => Ok(()),
    }
}

/// The flows of a station that run at the same time share the limit.
fn check_total_rate(flows: &[FlowPlan]) -> Result<(), OptionError> {
    let changes = flows.iter().flat_map(|flow| {
        // A burst of one flow may pass the limit, as long as its mean does not.
        let rate = flow.peak_rate().min(MOST_PACKETS);
        [(flow.active.start, rate), (flow.active.end, -rate)]
    });
    let mut changes: Vec<(Time, f64)> = changes.collect();
    changes.sort_by(|one, other| one.0.cmp(&other.0).then(one.1.total_cmp(&other.1)));
    let totals = changes.iter().scan(0.0, |total, (_, change)| {
        *total += change;
        Some(*total)
    });
    match totals.fold(0.0, f64::max).round() {
        ..=MOST_PACKETS => Ok(()),
        total => {
            let cause = format!(
                "together they offer {total} pkt/s, over the limit of {MOST_PACKETS} pkt/s for a station: lower \
                 their rates, or use `saturated`"
            );
            Err(OptionError::at("flows", cause))
        }
    }
}

fn read_span(start: Duration, stop: Option<Duration>) -> Result<Range<Time>, OptionError> {
    match Time::ZERO + start..stop.map_or(Time::NEVER, |stop| Time::ZERO + stop) {
        span if span.is_empty() => {
            Err(OptionError::at("stop", format!("it is not after `start`, {start}: write a later time")))
        }
        span => Ok(span),
    }
}

/// Reads a `payload`, and writes its defaults into it.
fn read_payload(given: &mut Value) -> Result<Payload, OptionError> {
    let payload = Payload::read(given).map_err(|error| error.under("payload"))?;
    *given = written(&payload);
    Ok(payload)
}

/// `own` is the flow that the station's own keys describe.
fn read_flow(
    name: String,
    flow: &mut FlowConfig,
    own: &FlowPlan,
    context: &Context,
) -> Result<FlowPlan, OptionError> {
    let own_stop = Some(own.active.end).filter(|&stop| stop != Time::NEVER).map(|stop| stop - Time::ZERO);
    let plan = FlowPlan {
        label: name.as_str().into(),
        name: Some(name),
        direction: flow.direction,
        category: flow.category,
        payload: if flow.payload.is_null() { own.payload.clone() } else { read_payload(&mut flow.payload)? },
        traffic: if flow.traffic.is_null() {
            own.traffic.clone()
        } else {
            context.choose(&mut flow.traffic)?
        },
        weight: within("weight", flow.weight.unwrap_or(1.0), limits::WEIGHT)?,
        active: read_span(flow.start.unwrap_or(own.active.start - Time::ZERO), flow.stop.or(own_stop))?,
        has_copies: false,
    };
    check_rate(&plan).map(|()| plan)
}

pub(super) fn read_flows(
    station: &mut StationConfig,
    context: &Context,
) -> Result<Vec<FlowPlan>, OptionError> {
    let own = FlowPlan {
        name: None,
        label: SOLE_FLOW.clone(),
        direction: Direction::Up,
        category: Category::BestEffort,
        active: read_span(station.start, station.stop)?,
        payload: read_payload(&mut station.payload)?,
        traffic: context.choose(&mut station.traffic)?,
        weight: 1.0,
        has_copies: false,
    };
    match &mut station.flows {
        None => check_rate(&own).map(|()| vec![own]),
        Some(flows) if flows.is_empty() => {
            Err(OptionError::at("flows", "the list is empty: add a flow, or remove the key"))
        }
        Some(flows) => {
            within("flows", flows.len(), 1..=limits::FLOWS_OF_STATION)?;
            let read = |name, flow: &mut FlowConfig| read_flow(name, flow, &own, context);
            let flows = read_named("flows", flows, |flow| &mut flow.name, read)?;
            check_total_rate(&flows).map(|()| flows)
        }
    }
}

/// Flows that were written out one by one are copies as much as those of a `count` are.
///
/// `all` holds each flow with the number of stations that have it.
pub(super) fn find_copies(mut all: Vec<(&mut FlowPlan, u32)>) {
    let mut counts: HashMap<(&Value, Time), u32> = HashMap::new();
    all.iter().for_each(|(flow, count)| {
        *counts.entry((flow.traffic.written(), flow.active.start)).or_default() += count
    });
    let has_copies: Vec<bool> =
        all.iter().map(|(flow, _)| counts[&(flow.traffic.written(), flow.active.start)] > 1).collect();
    all.iter_mut().zip(has_copies).for_each(|((flow, _), has_copies)| flow.has_copies = has_copies);
}
