//! An experiment's `model`.

use airfair_model::Model;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// The analytical models.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum ModelKind {
    /// Knows each queue's length, and that counters freeze.
    #[default]
    FiniteQueue,
    /// The paper's Markov chain.
    SmallQueue,
}

/// How PF, LPF and MLPF turn their allocation into windows.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Inversion {
    /// By the chosen model, with each station's traffic and queue.
    #[default]
    Model,
    /// By the paper's chain for a station that always has a packet.
    Backlogged,
}

/// An experiment's `model`.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub struct ModelChoice {
    /// Which model predicts the network.
    #[serde(rename = "type")]
    pub kind: ModelKind,
    /// How PF, LPF and MLPF turn their allocation into windows.
    pub invert: Inversion,
}

impl ModelChoice {
    pub(crate) fn model(self) -> Model {
        match self.kind {
            ModelKind::FiniteQueue => Model::FiniteQueue,
            ModelKind::SmallQueue => Model::SmallQueue,
        }
    }
}
