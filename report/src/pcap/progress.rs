//! What the frames of one sender, receiver and category have to remember of those before them.

use airfair_trace::MpduRow;

/// The last data PPDU, and the receiver's scoreboard.
#[derive(Default)]
pub(super) struct Progress {
    packets: Vec<MpduRow>,
    /// For each number from that PPDU's first on, whether its frame has ever arrived.
    has_arrived: Vec<bool>,
}

/// How far one sequence number lies beyond another.
fn distance(from: u16, to: u16) -> usize {
    usize::from(to.wrapping_sub(from) % 4096)
}

impl Progress {
    /// Takes in the packets of a PPDU. They begin with the oldest that its sender still has.
    pub fn advance(&mut self, packets: Vec<MpduRow>) {
        let before = self.first_sequence();
        self.packets = packets;
        let first = self.first_sequence();
        self.has_arrived.drain(..distance(before, first).min(self.has_arrived.len()));
        for packet in &self.packets {
            let at = distance(first, packet.sequence);
            // Nothing from a new frame on has been sent, whatever its number was used for a round ago.
            if packet.repeat == 0 {
                self.has_arrived.truncate(at);
            }
            if at >= self.has_arrived.len() {
                // Frames that the sender passes over had arrived before the trace began.
                self.has_arrived.resize(at, true);
                self.has_arrived.push(false);
            }
            self.has_arrived[at] |= packet.lost == 0;
        }
    }

    pub fn packets(&self) -> &[MpduRow] {
        &self.packets
    }

    pub fn first_sequence(&self) -> u16 {
        self.packets.first().map_or(0, |packet| packet.sequence)
    }

    /// The scoreboard as a BlockAck has it.
    pub fn bitmap(&self, bytes: usize) -> Vec<u8> {
        let bit = |at: usize| u8::from(self.has_arrived.get(at) == Some(&true)) << (at % 8);
        (0..bytes).map(|byte| (8 * byte..8 * byte + 8).map(bit).sum()).collect()
    }
}
