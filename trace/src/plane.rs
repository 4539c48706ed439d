//! Byte planes, the form in which rows wait and are compressed.

/// The same byte of a column's cells, row after row. HDF5's shuffle filter stores a chunk as its planes, from
/// that of the lowest byte up. Most planes of a trace repeat one value, and are then only counted.
#[derive(Debug, Clone, Default)]
pub(crate) struct Plane {
    /// Empty while all are `value`.
    bytes: Vec<u8>,
    value: u8,
    len: usize,
}

/// A stretch of a plane.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Stretch<'a> {
    Repeated { value: u8, count: usize },
    Bytes(&'a [u8]),
}

impl Stretch<'_> {
    pub fn len(self) -> usize {
        match self {
            Self::Repeated { count, .. } => count,
            Self::Bytes(bytes) => bytes.len(),
        }
    }

    /// Splits off its first `most` bytes, or as many as it has.
    pub fn take(&mut self, most: usize) -> Self {
        let taken = most.min(self.len());
        let first;
        (first, *self) = match *self {
            Self::Repeated { value, count } => {
                (Self::Repeated { value, count: taken }, Self::Repeated { value, count: count - taken })
            }
            Self::Bytes(bytes) => (Self::Bytes(&bytes[..taken]), Self::Bytes(&bytes[taken..])),
        };
        first
    }

    pub fn append_to(self, out: &mut Vec<u8>) {
        match self {
            Self::Repeated { value, count } => out.resize(out.len() + count, value),
            Self::Bytes(bytes) => out.extend_from_slice(bytes),
        }
    }

    fn is_all(self, wanted: u8) -> bool {
        match self {
            Self::Repeated { value, .. } => value == wanted,
            Self::Bytes(bytes) => bytes.iter().all(|&byte| byte == wanted),
        }
    }
}

impl Plane {
    pub fn push(&mut self, stretch: Stretch) {
        let first = match stretch {
            Stretch::Repeated { count: 0, .. } | Stretch::Bytes([]) => return,
            Stretch::Repeated { value, .. } | Stretch::Bytes(&[value, ..]) => value,
        };
        if self.len == 0 {
            self.value = first;
        }
        if !self.bytes.is_empty() || !stretch.is_all(self.value) {
            self.bytes.resize(self.len, self.value);
            stretch.append_to(&mut self.bytes);
        }
        self.len += stretch.len();
    }

    /// All of it. The form depends on its bytes alone, and not on how they came.
    pub fn whole(&self) -> Stretch<'_> {
        match &self.bytes[..] {
            [] => Stretch::Repeated { value: self.value, count: self.len },
            bytes => Stretch::Bytes(bytes),
        }
    }

    pub fn clear(&mut self) {
        self.bytes.clear();
        self.len = 0;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_plane_is_only_counted_until_a_byte_differs() {
        let (mut plane, sevens) = (Plane::default(), |count| Stretch::Repeated { value: 7, count });
        [Stretch::Repeated { value: 1, count: 0 }, Stretch::Bytes(&[7, 7]), sevens(1)]
            .into_iter()
            .for_each(|stretch| plane.push(stretch));
        assert_eq!(plane.whole(), sevens(3));
        [Stretch::Bytes(&[7, 8]), sevens(2)].into_iter().for_each(|stretch| plane.push(stretch));
        assert_eq!(plane.whole(), Stretch::Bytes(&[7, 7, 7, 7, 8, 7, 7]));
        plane.clear();
        plane.push(Stretch::Bytes(&[9]));
        assert_eq!(plane.whole(), Stretch::Repeated { value: 9, count: 1 });
    }
}
