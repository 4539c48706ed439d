//! The header of an 802.11 data frame, and the packets in its body.

use super::address::Addresses;
use super::record::Order;

/// Two addresses and a length.
const SUBFRAME_HEADER_BYTES: u32 = 14;
const LLC_BYTES: u32 = 8;
const LLC_START: &[u8] = &[0xaa, 0xaa, 0x03];

/// Whether a frame with this first byte is a data frame, and no null frame.
pub(super) fn carries_data(first: u8) -> bool {
    first & 0x4f == 0x08
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Header {
    pub bytes: usize,
    /// Those of the two radios, and not of the packet's source and destination.
    pub addresses: Addresses,
    /// The traffic identifier of a frame with QoS.
    pub class: Option<u8>,
    pub sequence: u16,
    pub fragment: u8,
    pub is_retry: bool,
    pub is_protected: bool,
    has_more_fragments: bool,
    is_amsdu: bool,
    /// Whether it could be a mesh's frame, and if so whether it has the bit that says so.
    mesh_bit: Option<bool>,
}

/// The sizes in a frame's body.
#[derive(Debug, Default)]
pub(super) struct Payloads {
    pub packets: Vec<u32>,
    /// The bytes of an A-MSDU that cannot be taken apart.
    pub lump: u32,
}

impl Header {
    /// That of a data frame, unless the bytes end within what is needed of it.
    pub fn of(frame: &[u8]) -> Option<Self> {
        let [kind, control] = *frame.first_chunk()?;
        let (addresses_end, numbers) =
            (if control & 0x03 == 0x03 { 30 } else { 24 }, Order::Little.u16(frame, 22)?);
        let qos = if kind & 0x80 == 0 { None } else { Some(*frame.get(addresses_end)?) };
        // With QoS, the last bit announces the field HT Control.
        let bytes = addresses_end + qos.map_or(0, |_| 2 + 4 * usize::from(control >> 7));
        let could_be_mesh = qos.is_some() && control & 0x02 != 0;
        Some(Self {
            bytes,
            addresses: Addresses::receiver_first(&frame[4..])?,
            class: qos.map(|qos| qos & 0x0f),
            sequence: numbers >> 4,
            fragment: (numbers & 0xf) as u8,
            has_more_fragments: control & 0x04 != 0,
            is_retry: control & 0x08 != 0,
            is_protected: control & 0x40 != 0,
            is_amsdu: qos.is_some_and(|qos| qos & 0x80 != 0),
            mesh_bit: could_be_mesh.then(|| frame.get(addresses_end + 1).is_some_and(|byte| byte & 1 == 1)),
        })
    }

    /// Whether a frame with a body of this length ends its packet.
    ///
    /// No sender cuts up an A-MSDU or an LLC header. Our own exports mark such frames to keep dissectors out.
    pub fn is_last_fragment(&self, length: u32) -> bool {
        !self.has_more_fragments || (self.fragment == 0 && (self.is_amsdu || length < LLC_BYTES))
    }

    /// The length of the field Mesh Control, if a packet starts with one. Outside a mesh its bit means other things.
    fn mesh_bytes(&self, packet: &[u8]) -> u32 {
        match (self.mesh_bit, packet) {
            (Some(is_marked), [extra_addresses @ 0..=2, ..]) if !self.is_protected && self.fragment == 0 => {
                let length = 6 + 6 * extra_addresses;
                let is_before_llc =
                    packet.get(length.into()..).is_some_and(|rest| rest.starts_with(LLC_START));
                if is_marked || is_before_llc { length.into() } else { 0 }
            }
            _ => 0,
        }
    }

    /// What a body of this length holds. `body` may be only its start.
    pub fn payloads(&self, body: &[u8], length: u32) -> Payloads {
        if !self.is_amsdu {
            return Payloads { packets: vec![length.saturating_sub(self.mesh_bytes(body))], lump: 0 };
        }
        let subframes = if self.is_protected { None } else { self.subframes(body, length) };
        subframes.unwrap_or(Payloads { packets: Vec::new(), lump: length })
    }

    /// Those of an A-MSDU as far as it was captured, unless their lengths do not add up.
    fn subframes(&self, body: &[u8], length: u32) -> Option<Payloads> {
        let (mut packets, mut start) = (Vec::new(), SUBFRAME_HEADER_BYTES);
        while start < length {
            let Some(bytes) = Order::Big.u16(body, start as usize - 2).map(u32::from) else {
                return Some(Payloads { packets, lump: length - start });
            };
            let end = start.checked_add(bytes).filter(|&end| bytes > 0 && end <= length)?;
            packets.push(bytes.saturating_sub(self.mesh_bytes(&body[start as usize..])));
            start = end.checked_next_multiple_of(4)?.checked_add(SUBFRAME_HEADER_BYTES)?;
        }
        (!packets.is_empty()).then_some(Payloads { packets, lump: 0 })
    }
}
