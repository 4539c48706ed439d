//! Where a point's nodes stand in one replication, and who hears whom.

use airfair_core::{OptionError, Purpose, StationId, Streams};
use airfair_phy::space::{Layout, Site};

use crate::Point;
use crate::point::Placement;

impl Point {
    /// Unless all hear each other.
    pub(crate) fn layout(&self, streams: &Streams) -> Result<Option<Layout>, OptionError> {
        let Some(mut model) = self.propagation.as_ref().map(|model| model.make()) else { return Ok(None) };
        self.groups
            .iter()
            .filter(|group| group.count == 0)
            .for_each(|group| model.note_empty_group(&group.name));
        let mut access_points = Vec::new();
        for entry in &self.access_points {
            for ((member, name), &channel) in (0..).zip(entry.names()).zip(entry.channels.iter().cycle()) {
                let random = streams.numbered(StationId(access_points.len() as u32), Purpose::POSITION, 1);
                access_points.push(Site::new(
                    (name, entry.name.clone()),
                    entry.placement.place(member, [0.0; 3], random),
                    entry.radio,
                    channel,
                ));
            }
        }
        let (mut sites, mut choices) = (Vec::new(), Vec::new());
        for group in &self.groups {
            // A station that stands relative to its access point cannot choose that by where it stands.
            let is_dealt = group.placement.has_centre()
                && (model.uses_positions() || group.placement != Placement::Unstated);
            for ((member, name), in_turn) in (0..).zip(group.names()).zip(group.access_points.clone().cycle())
            {
                let random = streams.stream(StationId(sites.len() as u32), Purpose::POSITION);
                let position = group.placement.place(member, access_points[in_turn].position, random);
                sites.push(Site::new((name, group.name.clone()), position, group.radio, 0));
                choices.push(if is_dealt { in_turn..in_turn + 1 } else { group.access_points.clone() });
            }
        }
        sites.extend(access_points);
        Layout::new(sites, &choices, model, (self.rules.phy.standard, streams))
            .map(Some)
            .map_err(|error| error.under("propagation"))
    }

    /// How many pairs of senders are hidden from each other in a layout.
    pub(crate) fn count_hidden_pairs(&self, layout: &Layout) -> usize {
        let members = self.groups.iter().flat_map(|group| std::iter::repeat_n(group, group.count as usize));
        let links = members.enumerate().flat_map(|(station, group)| {
            let access_point = layout.site_of_access_point(station);
            group.flows.iter().map(move |flow| flow.direction.ends(station, access_point))
        });
        layout.hidden_pairs(&links.collect::<Vec<_>>()).len()
    }
}
