//! The error of the models.

/// Why a model has no answer.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum ModelError {
    /// An iteration did not settle.
    #[error("{what} did not converge in {iterations} iterations, so there is no answer")]
    NoConvergence {
        /// What was being solved.
        what: &'static str,
        /// How long it was tried.
        iterations: usize,
    },
    /// The stations are not independent enough for the model.
    #[error(
        "the finite-queue model does not cover `cw_min: 0` beside other stations, since one of them can keep \
         the channel for ever: use a `cw_min` of 1 or more, or `model: small-queue`"
    )]
    Capture,
}
