//! The plugins that every program has.

use airfair_core::Registry;

/// A registry with the built-in plugins of every kind.
pub fn built_in_plugins() -> Registry {
    let mut registry = Registry::default();
    airfair_fairness::register(&mut registry);
    airfair_traffic::register(&mut registry);
    airfair_phy::register(&mut registry);
    airfair_mac::register(&mut registry);
    registry
}
