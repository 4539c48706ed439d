//! What became of a capture's frames, in words.

use crate::replay::recording::counted;

/// Counts of frames.
#[derive(Default)]
pub(super) struct Tally {
    pub all: u64,
    /// Left out, whoever sent them.
    pub no_data: u64,
    pub corrupt: u64,
    pub copies: u64,
    pub cut: u64,
    /// The most bytes that were kept of a frame that is cut in its headers.
    pub snap_length: usize,
    /// Of the corrupt ones, those that only their checksum gives away.
    pub failed: u64,
    pub intact: u64,
    /// Intact and new, and not chosen.
    pub of_others: u64,
    /// Intact, new and chosen. The rest are among these.
    pub wifi: u64,
    pub wired: u64,
    pub loose_fragments: u64,
    pub doubtful: u64,
    pub timeless: u64,
    pub lookalikes: u64,
    pub leaps_back: u64,
    pub protected: u64,
    pub encrypted_amsdus: u64,
    pub cut_amsdus: u64,
    pub malformed_amsdus: u64,
}

impl Tally {
    /// Where the sizes come from, and what was left out.
    pub fn method(&self) -> String {
        let sizes = match (self.wifi, self.wired) {
            (0, _) => "the frames' lengths on the wire",
            (_, 0) => "the payloads of 802.11 data frames",
            _ => "the payloads of 802.11 data frames, and other frames' lengths on the wire,",
        };
        format!("times count from the first packet; sizes are {sizes} in bytes{}", self.left_out())
    }

    fn left_out(&self) -> String {
        let kinds = [
            (self.no_data, "without data"),
            (self.corrupt, "corrupt"),
            (self.copies, "repeated"),
            (self.of_others, "not chosen"),
        ];
        let kinds: Vec<_> =
            kinds.iter().filter(|kind| kind.0 > 0).map(|(count, kind)| format!("{count} {kind}")).collect();
        if kinds.is_empty() { String::new() } else { format!("; frames left out: {}", kinds.join(", ")) }
    }

    /// Why there is nothing to play.
    pub fn why_empty(&self) -> String {
        let causes = self.losses().map(|cause| format!("; {cause}")).collect::<String>();
        format!("it has no intact packet in {}{}{causes}", counted(self.all, "frame"), self.left_out())
    }

    /// The warnings about frames that may have been good packets.
    fn losses(&self) -> impl Iterator<Item = String> {
        let snap = format!(
            "left out, since the snap length of {} B cuts into the headers: capture again with a larger one",
            self.snap_length
        );
        let most_failed = if self.failed > self.intact { self.failed } else { 0 };
        said([
            (self.cut, "frame", snap),
            (self.loose_fragments, "fragment", "left out, since the rest of the packet is missing".into()),
            (
                most_failed,
                "data frame",
                "left out for a wrong checksum, which is most of them: has a driver or a tool changed them?"
                    .into(),
            ),
        ])
    }

    pub fn warnings(&self) -> impl Iterator<Item = String> {
        let lump = |cause| {
            format!(
                "{cause}, so packets that cannot be told apart are played as one, or as the fewest that fit"
            )
        };
        let mixed = if self.wifi > 0 { self.wired } else { 0 };
        self.losses().chain(said([
            (
                self.protected,
                "frame",
                "encrypted, and the header and tag of the encryption count as payload: 16 B each with CCMP"
                    .into(),
            ),
            (self.encrypted_amsdus, "A-MSDU", lump("encrypted")),
            (self.cut_amsdus, "A-MSDU", lump("cut by the snap length")),
            (self.malformed_amsdus, "A-MSDU", lump("malformed")),
            (
                self.doubtful,
                "frame",
                "played despite a wrong checksum, since the capture shows no right one".into(),
            ),
            (self.timeless, "frame", "stored without a time, and played together with a neighbour".into()),
            (
                self.lookalikes,
                "frame",
                "also seen on another interface or by another monitor, and may count twice: choose one with `interface`, after `mergecap -I none` if the file was merged".into(),
            ),
            (
                self.leaps_back,
                "frame",
                "stored after much later ones of another interface, so copies may count twice: sort the file with `reordercap`".into(),
            ),
            (
                mixed,
                "frame",
                "of another link than 802.11, and may repeat its packets: choose one with `interface`".into(),
            ),
        ]))
    }
}

/// A sentence for each count above zero.
fn said<const N: usize>(counts: [(u64, &'static str, String); N]) -> impl Iterator<Item = String> {
    let sentence = |(count, noun, what)| {
        format!("{} {} {what}", counted(count, noun), if count == 1 { "is" } else { "are" })
    };
    counts.into_iter().filter(|(count, ..)| *count > 0).map(sentence)
}
