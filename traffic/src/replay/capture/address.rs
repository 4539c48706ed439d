//! MAC addresses, as frames hold them and as an experiment names them.

use std::fmt::{self, Display};

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::Value;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Address([u8; 6]);

impl Address {
    pub const BROADCAST: Self = Self([0xff; 6]);

    pub fn is_group(self) -> bool {
        self.0[0] & 1 == 1
    }

    /// Twelve hexadecimal digits, in pairs between colons or dashes, or in fours between dots.
    fn parse(text: &str) -> Option<Self> {
        let groups: Vec<&str> = text.split([':', '-', '.']).collect();
        let is_even =
            |group: &&str| group.len() * groups.len() == 12 && group.bytes().all(|c| c.is_ascii_hexdigit());
        let number = u64::from_str_radix(&groups.concat(), 16).ok().filter(|_| groups.iter().all(is_even))?;
        number.to_be_bytes().last_chunk().copied().map(Self)
    }
}

impl Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.map(|byte| format!("{byte:02x}")).join(":"))
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Addresses {
    pub sender: Address,
    pub receiver: Address,
}

impl Addresses {
    /// In the order of both Ethernet and 802.11.
    pub fn receiver_first(bytes: &[u8]) -> Option<Self> {
        let (receiver, rest) = bytes.split_first_chunk()?;
        Some(Self { sender: Address(*rest.first_chunk()?), receiver: Address(*receiver) })
    }
}

/// An address, or a kind of them.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Party {
    One(Address),
    Unicast,
    /// Every group but that of all.
    Multicast,
}

impl Party {
    fn parse(value: &Value) -> Result<Self, String> {
        let text = value.as_str().map_or_else(|| value.to_string(), |text| text.trim().to_owned());
        let party = match &*text.to_lowercase() {
            "broadcast" => Some(Self::One(Address::BROADCAST)),
            "multicast" => Some(Self::Multicast),
            "unicast" => Some(Self::Unicast),
            other => Address::parse(other).map(Self::One),
        };
        party.ok_or_else(|| {
            format!(
                "`{text}` is no MAC address: write one such as `02:00:00:00:00:01`, or `broadcast`, `multicast` or \
                 `unicast`"
            )
        })
    }

    pub fn has(self, address: Address) -> bool {
        match self {
            Self::One(own) => own == address,
            Self::Unicast => !address.is_group(),
            Self::Multicast => address.is_group() && address != Address::BROADCAST,
        }
    }
}

impl Display for Party {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::One(Address::BROADCAST) => f.write_str("broadcast"),
            Self::One(address) => address.fmt(f),
            Self::Unicast => f.write_str("unicast"),
            Self::Multicast => f.write_str("multicast"),
        }
    }
}

/// A MAC address, `broadcast`, `multicast` or `unicast`, or a list of these.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(try_from = "Value", into = "Value")]
pub(in crate::replay) struct Parties(pub(super) Vec<Party>);

impl TryFrom<Value> for Parties {
    type Error = String;
    fn try_from(value: Value) -> Result<Self, String> {
        match value.as_array().map_or(std::slice::from_ref(&value), Vec::as_slice) {
            [] => Err("the list is empty: name an address, or remove the key".into()),
            values => values.iter().map(Party::parse).collect::<Result<_, _>>().map(Self),
        }
    }
}

impl From<Parties> for Value {
    fn from(Parties(parties): Parties) -> Self {
        match parties[..] {
            [one] => one.to_string().into(),
            _ => parties.iter().map(Party::to_string).collect(),
        }
    }
}

impl JsonSchema for Parties {
    fn schema_name() -> std::borrow::Cow<'static, str> {
        "Addresses".into()
    }

    fn json_schema(_: &mut schemars::SchemaGenerator) -> schemars::Schema {
        schemars::json_schema!({"type": ["string", "array"], "items": {"type": "string"}})
    }
}
