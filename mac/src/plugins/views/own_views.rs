//! The list of the nodes that have views of their own.

use airfair_core::Time;
use bevy_ecs::prelude::*;

use crate::entities::NodeId;

#[derive(Debug, Clone, Copy)]
pub struct View {
    pub node: NodeId,
    nav: Time,
    /// The end of the busy period for it, or of its timeout or EIFS.
    wait: Time,
}

impl View {
    /// When its AIFS begins.
    pub fn clear(&self) -> Time {
        self.nav.max(self.wait)
    }
}

/// How the nodes of a cell see the medium.
#[derive(Component, Debug)]
pub struct Views {
    /// Whether every sender needs one, since its node may have other contenders.
    has_siblings: bool,
    /// That of the bystanders, if a TXOP has set it.
    pub nav: Time,
    pub own: Vec<View>,
}

impl Views {
    pub fn new(has_siblings: bool) -> Self {
        Self { has_siblings, nav: Time::ZERO, own: Vec::new() }
    }

    /// Whether any busy period can leave a contender that is not sending with a wait of its own.
    #[inline]
    pub fn are_kept(&self) -> bool {
        self.has_siblings || !self.own.is_empty()
    }

    /// Forgets the nodes that are bystanders like any other for a busy period that begins now.
    #[inline]
    pub fn forget_past(&mut self, now: Time) {
        if !self.own.is_empty() {
            self.own.retain(|view| view.wait > now || (self.nav > now && view.nav < self.nav));
        }
    }

    /// Takes in a busy period that begins now.
    ///
    /// `parties` are its nodes, each with the end of its wait. The others wait until `clear`, and set their NAV to
    /// `reserved`, or with `None` reset it.
    pub fn update(&mut self, now: Time, parties: &[(NodeId, Time)], clear: Time, reserved: Option<Time>) {
        for &(node, _) in parties {
            if self.of(node).is_none() {
                self.own.push(View { node, nav: self.nav, wait: now });
            }
        }
        let nav_after = |nav: Time| reserved.map_or(Time::ZERO, |reserved| nav.max(reserved));
        for view in &mut self.own {
            match parties.iter().find(|party| party.0 == view.node) {
                Some(&(_, wait)) => {
                    (view.wait, view.nav) = (view.wait.max(wait), reserved.map_or(Time::ZERO, |_| view.nav))
                }
                None => (view.wait, view.nav) = (view.wait.max(clear), nav_after(view.nav)),
            }
        }
        self.nav = nav_after(self.nav);
    }

    #[inline]
    pub fn of(&self, node: NodeId) -> Option<&View> {
        self.own.iter().find(|view| view.node == node)
    }
}
