//! Windows and backoffs. The medium does the counting.

use rand::RngExt;

use crate::roles::{ContenderId, Mac};

impl Mac {
    /// A backoff in slots: uniform on 0 to the window, which has doubled with each failure.
    #[inline]
    pub(crate) fn draw_backoff(&mut self, id: ContenderId) -> u64 {
        self.take_settings_of(self.contenders[id].node);
        let contender = &mut self.contenders[id];
        contender.random.random_range(0..=contender.window.after(contender.failures)).into()
    }
}
