//! One system of a user's, with all that must be done before and after it.

use airfair_core::engine::{Subscription, WorldSystem};
use airfair_core::{ContentionWindow, Counters, Queue, StationId};
use airfair_phy::Radio;
use bevy_ecs::change_detection::CheckChangeTicks;
use bevy_ecs::component::Mutable;
use bevy_ecs::prelude::*;
use bevy_ecs::query::Access;
use bevy_ecs::system::{BoxedSystem, RunSystemError};

use super::SimEvent;
use super::event::Occasion;
use super::line_up::LineUp;
use crate::dcf::Queueing;
use crate::entities::*;
use crate::frames::Content;
use crate::plugins::summaries::{Looks, Showing, Writes, take_all_settings, take_settings_in_use};

/// What the stage of a system is about.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum About {
    /// The whole network, at a moment at which all its queues are up to date.
    Network,
    /// The same, for the timer of this number.
    Timer(usize),
    /// Those that start to send.
    Access,
    /// The latest arrival.
    Arrival,
    /// The contender that is its subject.
    Contender,
    /// The same, if its exchange was an attempt: one with data.
    Attempt,
    /// The same, between its choice of a lane and its frame.
    Choice,
}

/// Each of its optional parts is there only if the system's parameters call for it.
pub(super) struct UserSystem {
    system: BoxedSystem<SimEvent<'static>>,
    about: About,
    occasion: Occasion,
    showing: Option<Showing>,
    writes: Option<Writes>,
    /// The engine writes its columns past bevy's change detection. These mark as changed the ones that it reads.
    markers: Vec<Box<dyn FnMut(&mut World) + Send + Sync>>,
    line_up: Option<LineUp>,
    pub reads_backoffs: bool,
}

impl UserSystem {
    /// A hook, which runs at a kind of event, always has the summaries brought up to date.
    pub fn new(
        mut system: BoxedSystem<SimEvent<'static>>,
        about: About,
        is_hook: bool,
        world: &mut SimWorld,
    ) -> Self {
        let ecs = &mut world.store.world;
        let mut access: Access = system.initialize(ecs).to_filtered_access_set().combined_access().clone();
        let can_move_entities = system.has_deferred() || access.has_write_all();
        let markers =
            marker::<Backoff>(&access, ecs).into_iter().chain(marker::<Lane>(&access, ecs)).collect();
        let names_lanes = access.has_read(ecs.register_component::<Lane>()) && !access.has_read_all();
        if can_move_entities {
            access.write_all();
        }
        let carried_back = [ecs.register_component::<Counters>(), ecs.register_component::<Radio>()];
        let others = [
            ecs.register_component::<Queue>(),
            ecs.register_component::<Attempt>(),
            ecs.register_component::<LastArrival>(),
        ];
        let reads_summaries = is_hook || carried_back.iter().chain(&others).any(|&id| access.has_read(id));
        let settings = [ecs.register_component::<ContentionWindow>(), ecs.register_component::<Radio>()];
        let reads_backoffs = access.has_read(ecs.register_component::<Backoff>());
        world.store.find_tables();

        world.channel_mut::<Admission>().demand(match about {
            About::Arrival => ArrivalEvents::Always,
            About::Network | About::Timer(_) => ArrivalEvents::WhileEmpty,
            // What a full queue refuses reaches a hook's summaries late. The numbers of released programs rest on that.
            _ if is_hook && !names_lanes => ArrivalEvents::WhileRoom,
            _ if reads_summaries || names_lanes => ArrivalEvents::Always,
            _ => ArrivalEvents::WhileEmpty,
        });
        if settings.iter().any(|&id| access.has_write(id)) && !about.is_network() {
            take_settings_in_use(world);
        }
        let occasion = Occasion {
            now: world.now(),
            subject: StationId(0),
            contender: world.store.entities::<Contender>().first().copied().unwrap_or(Entity::PLACEHOLDER),
            lane: world.store.entities::<Lane>().first().copied().unwrap_or(Entity::PLACEHOLDER),
            stations: world.members().stations.clone(),
            channel: world.store.entities::<Senders>()[0],
            measured: world.measured().clone(),
            retiring: false,
            drops: Vec::new(),
        };
        let looks = if about.is_network() { Looks::Rarely } else { Looks::AtEvents };
        let showing = reads_summaries.then(|| Showing::new(world, looks));
        let writes = carried_back.iter().any(|&id| access.has_write(id)).then(|| Writes::new(world));
        let line_up = can_move_entities.then(|| LineUp::new(world));
        Self { system, about, occasion, showing, writes, markers, line_up, reads_backoffs }
    }

    fn describe_event(&mut self, world: &SimWorld, subject: usize) {
        self.occasion.now = world.now();
        let (contender, lane) = match self.about {
            About::Network | About::Timer(_) | About::Access => return,
            About::Arrival => {
                let lane = world.get::<Flow>(world.channel::<Admission>().flow).lane;
                (world.get::<Buffer>(world.get::<Lane>(lane).queue).contender.index(), lane)
            }
            About::Contender | About::Attempt | About::Choice => {
                (subject, world.column::<Sending>()[subject].lane)
            }
        };
        self.occasion.subject = world.get::<Lane>(lane).station;
        self.occasion.contender = world.store.entities::<Contender>()[contender];
        self.occasion.lane = world.store.entities::<Lane>()[lane.index()];
    }

    /// Drops the packets that the system has asked for, the newest first so that the positions stay true.
    fn drop_packets(&mut self, world: &mut SimWorld) -> Result<(), String> {
        let mut drops = Vec::new();
        for (entity, position) in self.occasion.drops.drain(..) {
            let Some(&id) = world.ecs().get::<LaneId>(entity) else {
                return Err("a plugin drops a packet from an entity that is no lane".into());
            };
            // A system that reads no lane has had no arrivals admitted for it.
            if position >= world.get::<Lane>(id).waiting.len() {
                world.run((), |turn: &mut Turn, mut queues: Queueing| queues.catch_up_for_drop(turn, id));
            }
            let waiting = world.get::<Lane>(id).waiting.len();
            if position >= waiting {
                return Err(format!(
                    "a plugin drops the packet at position {position} of a lane in which {waiting} wait"
                ));
            }
            drops.push((id, position));
        }
        drops.sort_unstable();
        drops.dedup();
        // Several contenders may have won the channel, and each needs a packet for it.
        let keeps_last = self.about == About::Choice;
        world.run((), |turn: &mut Turn, mut queues: Queueing| {
            for (lane, position) in drops.into_iter().rev() {
                queues.catch_up_for_drop(turn, lane);
                if !keeps_last || queues.lanes[lane].len > 1 {
                    queues.discard(turn, lane, position);
                }
            }
        });
        Ok(())
    }
}

impl About {
    fn is_network(self) -> bool {
        matches!(self, Self::Network | Self::Timer(_))
    }
}

impl WorldSystem<SimWorld> for UserSystem {
    fn run(&mut self, world: &mut SimWorld, subject: usize) -> Result<Subscription, String> {
        let is_due = match self.about {
            About::Timer(own) => own == subject,
            About::Attempt => world.column::<Sending>()[subject].attempt.content() == Content::Data,
            _ => true,
        };
        if !is_due {
            return Ok(Subscription::Stays);
        }
        self.describe_event(world, subject);
        self.showing.iter_mut().for_each(|showing| showing.update(world));
        self.markers.iter_mut().for_each(|mark| mark(&mut world.store.world));

        self.line_up.iter_mut().for_each(|line_up| line_up.prepare(world));
        let before = world.store.world.increment_change_tick();
        if let Err(RunSystemError::Failed(error)) =
            self.system.run(&mut self.occasion, &mut world.store.world)
        {
            return Err(format!("{} (in the system `{}`)", error.to_string().trim_end(), self.system.name()));
        }

        self.line_up.iter_mut().try_for_each(|line_up| line_up.restore(world))?;
        self.writes.iter_mut().for_each(|writes| writes.take_over(world, before));
        if !self.occasion.drops.is_empty() {
            self.drop_packets(world)?;
        }
        if self.about.is_network() {
            world.run((), take_all_settings);
        }
        Ok(if self.occasion.retiring { Subscription::Ends } else { Subscription::Stays })
    }

    fn check_change_ticks(&mut self, check: CheckChangeTicks) {
        self.system.check_change_tick(check);
    }
}

/// What marks a whole column as changed, if a system reads it.
fn marker<T: Component<Mutability = Mutable>>(
    access: &Access,
    world: &mut World,
) -> Option<Box<dyn FnMut(&mut World) + Send + Sync>> {
    access.has_read(world.register_component::<T>()).then(|| {
        let mut query = world.query::<&mut T>();
        Box::new(move |world: &mut World| {
            query
                .contiguous_iter_mut(world)
                .into_iter()
                .flatten()
                .for_each(|mut it| it.mark_all_as_changed());
        }) as _
    })
}
