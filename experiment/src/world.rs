//! A point's network, ready to run.

use std::ops::Range;
use std::sync::Arc;

use airfair_core::{Category, Duration, PluginError, Station, StationId, Streams, Time};
use airfair_fairness::Analysis;
use airfair_mac::{AccessPointSetup, FlowSetup, LinkSetup, Setup, Simulation, StationSetup};
use airfair_phy::Errors;
use airfair_phy::space::Layout;
use airfair_traffic::Source;

use crate::Point;
use crate::point::{FlowPlan, Group};
use crate::stage::{PointStage, Stop};

/// What tells one simulation of a point from another: a run, or a rehearsal for it.
pub(crate) struct Variant {
    pub layout: Option<Arc<Layout>>,
    /// What a link has for a whole run, such as its shadowing, comes from these.
    pub links: Streams,
    /// All else that is random comes from these.
    pub streams: Streams,
    pub measured: Range<Time>,
}

impl Variant {
    /// Where a moment of a run with another measured time lies in this one: at the same part of the warm-up, or of
    /// the measured time.
    fn moment(&self, moment: Time, other: Range<Time>) -> Time {
        let (from, to) = match moment {
            Time::ZERO => return moment,
            _ if moment >= other.end => return if other == self.measured { moment } else { Time::NEVER },
            _ if moment >= other.start => (other, self.measured.clone()),
            _ => (Time::ZERO..other.start, Time::ZERO..self.measured.start),
        };
        let nanos = |from: Time, to: Time| u128::from((to - from).as_nanos());
        let scaled = nanos(from.start, moment) * nanos(to.start, to.end) / nanos(from.start, from.end);
        to.start + Duration::from_nanos(scaled as u64)
    }
}

/// A station, as results name it.
pub struct StationLabel<'a> {
    /// Its own name.
    pub name: String,
    /// That of its entry under `stations`.
    pub group: &'a str,
    flows: &'a [FlowPlan],
}

impl StationLabel<'_> {
    /// The name and category of each of its flows, if it has the key `flows`.
    pub fn flows(&self) -> impl Iterator<Item = (&str, Category)> {
        self.flows.iter().filter_map(|flow| Some((flow.name.as_deref()?, flow.category)))
    }
}

impl Point {
    fn members(&self) -> impl Iterator<Item = (&Group, String)> {
        self.groups.iter().flat_map(|group| group.names().map(move |name| (group, name)))
    }

    /// Its stations, in order.
    pub fn stations(&self) -> impl Iterator<Item = StationLabel<'_>> {
        self.members().map(|(group, name)| StationLabel { name, group: &group.name, flows: &group.flows })
    }

    /// The names of its access points, in order.
    pub fn access_point_names(&self) -> impl Iterator<Item = String> {
        self.access_points.iter().flat_map(|entry| entry.names())
    }

    /// The random streams of one replication.
    pub fn streams(&self, replication: u32) -> Streams {
        Streams::new(self.seed, replication)
    }

    /// One run, with the added plugins and the policy, which may first rehearse.
    pub fn simulation(&self, streams: Streams) -> Simulation {
        self.simulation_unless(streams, &|_| false)
    }

    /// The same, asking `stop` during rehearsals. A run whose policy was stopped fails as it starts.
    pub fn simulation_unless(&self, streams: Streams, stop: &Stop) -> Simulation {
        let (mut simulation, mut policy) = (self.without_policy(streams), self.policy.make());
        let stage = self.stage(&simulation, streams, stop);
        airfair_fairness::rehearse(&mut simulation, &mut *policy, self.model, &stage);
        airfair_fairness::install(&mut simulation, policy, self.model);
        simulation
    }

    /// The model's answer for the first replication.
    pub fn analysis(&self, with_critical_rates: bool, stop: &Stop) -> Result<Analysis, PluginError> {
        let simulation = self.without_policy(self.streams(0));
        let stage = self.stage(&simulation, self.streams(0), stop);
        airfair_fairness::analyze(simulation, (self.policy.make(), &stage), self.model, with_critical_rates)
    }

    fn stage<'a>(&'a self, run: &Simulation, streams: Streams, stop: &'a Stop) -> PointStage<'a> {
        PointStage {
            point: self,
            streams,
            layout: run.world().shared_layout(),
            stop,
            is_shared: Default::default(),
        }
    }

    /// A run with no policy.
    pub fn without_policy(&self, streams: Streams) -> Simulation {
        let layout = self.layout(&streams);
        let failure = layout.as_ref().err().map(|cause| format!("propagation: {cause}"));
        let layout = layout.unwrap_or_default().map(Arc::new);
        let mut simulation =
            self.build(&Variant { layout, links: streams, streams, measured: self.measured() });
        failure.into_iter().for_each(|cause| simulation.fail(cause));
        simulation
    }

    pub(crate) fn build(&self, variant: &Variant) -> Simulation {
        let access_points =
            self.access_points.iter().flat_map(|it| it.names().map(move |name| (it, name))).map(
                |(it, name)| AccessPointSetup {
                    name,
                    contenders: &it.contenders,
                    scheduler: Box::new(|| it.scheduler.make()),
                    names_scheduler: it.names_scheduler,
                },
            );
        let set_up = |app: &mut _| self.registry.set_up(app);
        let setup = Setup {
            layout: variant.layout.clone(),
            rules: self.rules,
            streams: variant.streams,
            measured: variant.measured.clone(),
            access_points: access_points.collect(),
            station_count: self.groups.iter().map(|group| group.count as usize).sum(),
            plugins: self.registry.has_setups().then_some(&set_up),
        };
        let stations = self.members().zip((0..).map(StationId));
        Simulation::new(setup, stations.map(|((group, name), id)| self.station(group, name, id, variant)))
    }

    fn station<'a>(
        &self,
        group: &'a Group,
        name: String,
        id: StationId,
        variant: &Variant,
    ) -> StationSetup<'a> {
        let Variant { streams, links, .. } = *variant;
        let flow = |(number, plan): (u32, &FlowPlan)| {
            let mut traffic = plan.traffic();
            traffic.will_run_for(plan.active.end.min(self.measured().end) - plan.active.start);
            let [start, stop] =
                [plan.active.start, plan.active.end].map(|it| variant.moment(it, self.measured()));
            let source = Source::new(traffic, plan.payload.clone(), start..stop, &streams, (id, number));
            FlowSetup {
                name: plan.label.clone(),
                source,
                direction: plan.direction,
                category: plan.category,
                weight: plan.weight,
            }
        };
        let link = move |direction| {
            let (errors, rate_control) = (group.errors.make(), group.rate_control.make());
            LinkSetup {
                errors: (!errors.is_lossless())
                    .then(|| Errors::new(errors, &streams, id, direction).on_link_of(&links, id)),
                rate_control: (!rate_control.is_fixed()).then_some(rate_control),
            }
        };
        StationSetup {
            station: Station::new(id, name, group.name.clone(), group.weight),
            rate: group.rate,
            contenders: &group.contenders,
            link: Box::new(link),
            flows: (0..).zip(&group.flows).map(flow).collect(),
        }
    }
}
