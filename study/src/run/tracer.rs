//! A run's traces, on their way to the spool.

use std::sync::{Arc, Mutex};

use airfair_core::{Category, Direction, locked};
use airfair_experiment::Trace;
use airfair_mac::{
    Attempt, Carried, Fate, Outcome, PacketRecord, Recorder, Simulation, Traces, WindowRecord,
};
use airfair_trace::{FileError, MpduRow, Packer, PacketRow, Row, TransmissionRow, WindowRow, node_number};

use crate::spool::Sink;

/// What a column holds. Under a Block Ack agreement a packet can take more.
const MOST_ATTEMPTS: u32 = i16::MAX as u32;

/// Where a run's traces go. It outlives the simulation, which a panic takes with it.
#[derive(Default)]
pub(super) struct Destination {
    pub sink: Option<Sink>,
    /// A full disk ends the study, and is no failure of the run.
    pub error: Option<FileError>,
}

/// The latest rows of one trace.
struct Rows<R> {
    trace: Trace,
    rows: Packer<R>,
    destination: Arc<Mutex<Destination>>,
}

impl<R: Row> Rows<R> {
    fn new(trace: Trace, destination: &Arc<Mutex<Destination>>) -> Self {
        Self { trace, rows: Packer::default(), destination: destination.clone() }
    }

    #[inline(always)]
    fn push(&mut self, row: R) -> Result<(), String> {
        self.rows.push(&row);
        if self.rows.is_full() { self.flush() } else { Ok(()) }
    }

    #[cold]
    fn flush(&mut self) -> Result<(), String> {
        if self.rows.is_empty() {
            return Ok(());
        }
        let Destination { sink, error } = &mut *locked(&self.destination);
        if let Some(Err(failed)) = sink.as_mut().map(|sink| sink.trace(self.trace, &mut self.rows)) {
            *error = Some(failed);
            return Err("a trace could not be saved".into());
        }
        Ok(())
    }
}

struct Tracer {
    stations: usize,
    transmissions: Rows<TransmissionRow>,
    packets: Rows<PacketRow>,
    windows: Rows<WindowRow>,
    mpdus: Option<Rows<MpduRow>>,
}

pub(super) fn install(simulation: &mut Simulation, traces: &[Trace], destination: &Arc<Mutex<Destination>>) {
    if traces.is_empty() {
        return;
    }
    let tracer = Tracer {
        stations: simulation.world().station_ids().len(),
        transmissions: Rows::new(Trace::Transmissions, destination),
        packets: Rows::new(Trace::Packets, destination),
        windows: Rows::new(Trace::Windows, destination),
        mpdus: traces.contains(&Trace::Mpdus).then(|| Rows::new(Trace::Mpdus, destination)),
    };
    let [attempts, frames, packets, windows] =
        [Trace::Transmissions, Trace::Mpdus, Trace::Packets, Trace::Windows]
            .map(|trace| traces.contains(&trace));
    simulation.set_recorder(Box::new(tracer), Traces { attempts, frames, packets, windows });
}

fn category_number(category: Category) -> u8 {
    TransmissionRow::CATEGORIES.iter().take_while(|&&other| other != category).count() as u8
}

impl Recorder for Tracer {
    fn attempt(&mut self, attempt: &Attempt, flow: u32, carried: &[Carried]) -> Result<(), String> {
        let sequence_of = |packet: &Carried| (packet.sequence % 4096) as u16;
        if let Some(mpdus) = &mut self.mpdus {
            for packet in carried {
                mpdus.push(MpduRow {
                    run: 0,
                    station: attempt.station().0,
                    start_ns: attempt.start().as_nanos(),
                    flow: packet.flow as u16,
                    sequence: sequence_of(packet),
                    payload_bytes: packet.bytes as u16,
                    repeat: packet.is_repeat.into(),
                    lost: packet.is_lost.into(),
                })?;
            }
        }
        let ppdu = &attempt.exchange().ppdu;
        self.transmissions.push(TransmissionRow {
            run: 0,
            station: attempt.station().0,
            start_ns: attempt.start().as_nanos(),
            duration_ns: attempt.duration().as_nanos() as u32,
            outcome: match attempt.outcome() {
                Outcome::Success => TransmissionRow::SUCCESS,
                Outcome::Collision => TransmissionRow::COLLISION,
                _ => TransmissionRow::ERROR,
            },
            attempt: attempt.number().min(MOST_ATTEMPTS) as u16,
            rate_mbps: attempt.rate().as_mbps() as f32,
            payload_bytes: ppdu.payload_bytes,
            rts: ppdu.uses_rts.into(),
            downlink: (attempt.direction() == Direction::Down).into(),
            flow: flow as u16,
            category: category_number(attempt.category()),
            kind: ppdu.content as u8,
            mcs: ppdu.rate.mcs().unwrap_or(0),
            streams: ppdu.rate.mcs().map_or(0, |_| ppdu.rate.streams()),
            mpdus: ppdu.mpdus,
            lost_mpdus: attempt.lost_mpdus() as u16,
            psdu_bytes: ppdu.bytes,
            txop_left_ns: attempt.txop_left().as_nanos() as u32,
            last_frame: attempt.last_step() as u8,
            cause: attempt.failure().map_or(0, |failure| failure as u8 + 1),
            sequence: carried.first().map_or(0, sequence_of),
            airing: carried.first().map_or(0, |packet| TransmissionRow::airing_of(packet.is_repeat)),
        })
    }

    fn packet(&mut self, record: &PacketRecord) -> Result<(), String> {
        self.packets.push(PacketRow {
            run: 0,
            station: record.station.0,
            arrival_ns: record.packet.arrived.as_nanos(),
            head_ns: record.head_since.as_nanos(),
            end_ns: record.end.as_nanos(),
            outcome: match record.fate {
                Fate::Delivered => PacketRow::DELIVERED,
                Fate::QueueFull => PacketRow::QUEUE_DROP,
                Fate::OutOfAttempts => PacketRow::RETRY_DROP,
                Fate::TooOld => PacketRow::TOO_OLD,
            },
            attempts: record.attempts.min(MOST_ATTEMPTS) as u16,
            payload_bytes: record.packet.bytes as u16,
            downlink: (record.direction == Direction::Down).into(),
            flow: record.flow as u16,
        })
    }

    fn window(&mut self, record: &WindowRecord) -> Result<(), String> {
        self.windows.push(WindowRow {
            run: 0,
            station: node_number(record.node, self.stations),
            time_ns: record.since.as_nanos(),
            cw_min: record.window.cw_min(),
            cw_max: record.window.cw_max(),
            category: category_number(record.category),
        })
    }

    fn finish(&mut self) -> Result<(), String> {
        let others = self.transmissions.flush().and(self.packets.flush()).and(self.windows.flush());
        others.and(self.mpdus.as_mut().map_or(Ok(()), Rows::flush))
    }
}
