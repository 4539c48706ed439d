//! Each point's differences from its *partner*: the point that has some chosen values, and is otherwise the same.
//!
//! Replication `n` has the same random numbers at every point, so the two runs are subtracted before any mean is
//! taken. The tables, the JSON, Python's columns and the report are all made from [`Differences`].

mod json;
mod lookup;
mod measures;
mod partners;
mod tables;

use std::io::Write;

use airfair_trace::{Contents, FileError, Header, PointRow, Reader};
use serde_json::Value;

use crate::cells::label;
use crate::findings::{Caveats, Starved};
use crate::grid::Grid;
use crate::statistics::PairedSample;
use crate::{Form, ReportError, terminal};
pub(crate) use measures::{Measures, Station};
use partners::Partners;
pub(crate) use tables::Digest;

/// One point's differences from its partner.
#[derive(Clone)]
pub(crate) struct PointDifferences {
    pub row: PointRow,
    /// The number of the partner in the study, and its swept values.
    pub partner: Option<(u32, Vec<Value>)>,
    /// The replications that both have.
    pub pairs: u32,
    pub measures: Measures<PairedSample>,
    /// The remarks on its own runs, which the summary has too.
    pub findings: Vec<String>,
    /// Those on the comparison.
    pub notes: Vec<String>,
}

impl PointDifferences {
    /// Whether it has the chosen values, so that all its differences are zero.
    pub fn is_own_partner(&self) -> bool {
        self.partner.as_ref().is_some_and(|(point, _)| *point == self.row.point)
    }
}

/// The points of a result file, one at a time. Only one pair of runs is in memory at once.
pub(crate) struct Differences {
    partners: Partners,
    own: Reader,
    of_partner: Reader,
    position: usize,
}

impl Differences {
    /// Against the points that have these keys at these values, which are YAML.
    pub fn against(mut reader: Reader, settings: &[(String, String)]) -> Result<Self, ReportError> {
        let file = reader.path().display().to_string();
        if reader.header().contents == Contents::Analysis {
            let cause = "holds an analysis, which has no replications to pair: `run` its experiment";
            return Err(ReportError::Absent(format!("{file} {cause}")));
        }
        let partners = Partners::of_settings(Grid::read(&mut reader)?, reader.header(), settings)
            .map_err(|cause| ReportError::Absent(format!("{file}: {cause}")))?;
        Ok(Self::new(partners, reader)?)
    }

    /// Against the DCF or else the first policy, if several were simulated.
    pub fn of_policies(reader: Reader, grid: Grid) -> Result<Option<Self>, FileError> {
        let is_simulated = reader.header().contents == Contents::Simulation;
        let partners = Partners::of_policies(grid, reader.header()).filter(|_| is_simulated);
        partners.map(|partners| Self::new(partners, reader)).transpose()
    }

    fn new(partners: Partners, of_partner: Reader) -> Result<Self, FileError> {
        Ok(Self { partners, own: Reader::open(of_partner.path())?, of_partner, position: 0 })
    }

    pub fn header(&self) -> &Header {
        self.own.header()
    }

    /// What every partner has, as `dcf`.
    pub fn chosen_values(&self) -> String {
        self.partners.chosen().map(|(_, value)| label(value)).collect::<Vec<_>>().join(", ")
    }

    fn read(&mut self) -> Result<Option<PointDifferences>, FileError> {
        let Some(row) = self.own.next_row(|_: &PointRow| true)? else { return Ok(None) };
        let (position, grid) = (self.position, &self.partners.grid);
        self.position += 1;
        let partner = self.partners.of(position);
        let other_point = partner.filter(|&it| it != position).map(|it| grid.points[it]);
        other_point.map(|point| self.of_partner.seek_runs(point)).transpose()?;
        let mut partner_up_to = |last: u32| {
            self.of_partner.next_run(|run| Some(run.point) == other_point && run.replication <= last)
        };

        let (mut starved, mut caveats) = (Starved::default(), Caveats::default());
        let (mut measures, mut runs, mut partner_runs, mut pairs, mut has_namesakes) = (None, 0, 0, 0, true);
        while let Some((_, run)) = self.own.next_run(|run| run.point == row.point)? {
            runs += 1;
            starved.add(&run);
            caveats.add(&run);
            let own = Measures::of(&run);
            let measures = measures.get_or_insert_with(|| Measures::shaped_like(&own));
            if partner == Some(position) {
                measures.add(&own, &own);
                pairs += 1;
            }
            while let Some((_, other)) = partner_up_to(run.row.replication)? {
                partner_runs += 1;
                if other.row.replication == run.row.replication {
                    has_namesakes &= measures.add(&own, &Measures::of(&other));
                    pairs += 1;
                }
            }
        }
        let has_unpaired = runs > pairs || partner_runs > pairs || partner_up_to(u32::MAX)?.is_some();

        let notes = match partner {
            None => vec![self.partners.why_none()],
            Some(partner) if partner == position => Vec::new(),
            Some(partner) => {
                let on_pairs = pairing_notes(pairs, has_unpaired, has_namesakes);
                self.partners.caveats(position, partner).into_iter().chain(on_pairs).collect()
            }
        };
        Ok(Some(PointDifferences {
            row,
            partner: partner.map(|it| (grid.points[it], grid.values_at(it))),
            pairs,
            measures: measures.unwrap_or_default(),
            findings: starved.notes().chain(caveats.notes()).collect(),
            notes,
        }))
    }
}

impl Iterator for Differences {
    type Item = Result<PointDifferences, FileError>;

    fn next(&mut self) -> Option<Self::Item> {
        self.read().transpose()
    }
}

fn pairing_notes(pairs: u32, has_unpaired: bool, has_namesakes: bool) -> impl Iterator<Item = String> {
    let all = [
        (
            pairs == 0,
            "There is no replication that both the point and its partner have, and so no difference.",
        ),
        (pairs > 0 && has_unpaired, "Replications that only the point or only its partner has are left out."),
        (pairs == 1, "One pair gives no interval: that takes two replications."),
        (!has_namesakes, "A station, flow or cell has no difference if the partner has none of its name."),
    ];
    all.into_iter().filter(|(applies, _)| *applies).map(|(_, note)| note.to_owned())
}

/// Writes what `show --against` prints. Each setting is a swept key, and one of its values in YAML.
pub fn write_differences(
    out: &mut dyn Write,
    reader: Reader,
    settings: &[(String, String)],
    form: Form,
) -> Result<(), ReportError> {
    let differences = Differences::against(reader, settings)?;
    match form {
        Form::Json => json::write_json(out, differences),
        Form::Tables { width } => {
            let name = differences.header().name.clone();
            let Digest { caption, tables, findings, notes } = Digest::of(differences, |_, _| ())?;
            Ok(terminal::write_text(out, (&name, &caption), &tables, &[findings, notes].concat(), width)?)
        }
    }
}
