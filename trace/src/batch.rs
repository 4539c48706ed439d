//! Rows, and their columns as they lie in a file.

use std::ops::Range;

use crate::{Datum, DatumKind};

/// The type of a column in the file. Integers are signed there, since unsigned ones wrap in NumPy.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Integer(usize),
    Float(usize),
    /// UTF-8, padded with zeros to one width for the whole column.
    Text,
}

impl Kind {
    #[inline]
    pub const fn width(self) -> Option<usize> {
        match self {
            Self::Integer(width) | Self::Float(width) => Some(width),
            Self::Text => None,
        }
    }
}

/// A column of a table.
#[derive(Debug, Clone, Copy)]
pub struct Column<'a> {
    /// Its name.
    pub name: &'a str,
    /// Its `units` attribute.
    pub units: &'a str,
    /// Its `description` attribute.
    pub description: &'a str,
    pub(crate) kind: Kind,
    /// The first format that has it. In a file of an earlier one it reads as NaN, zero or empty.
    pub(crate) since: u32,
}

/// A value that a column can hold.
pub(crate) trait Cell: Sized {
    const KIND: Kind;
    /// Fills one cell, which holds zeros so far.
    fn fill(&self, cell: &mut [u8]);
    fn read(bytes: &[u8]) -> Self;
}

macro_rules! numbers {
    ($($type:ty: $kind:ident),*) => {$(
        impl Cell for $type {
            const KIND: Kind = Kind::$kind(size_of::<$type>());

            #[inline]
            fn fill(&self, cell: &mut [u8]) {
                cell.copy_from_slice(&self.to_le_bytes());
            }

            #[inline]
            fn read(bytes: &[u8]) -> Self {
                bytes.try_into().map_or(Self::default(), Self::from_le_bytes)
            }
        }
    )*};
}

numbers!(u8: Integer, u16: Integer, u32: Integer, i32: Integer, u64: Integer, i64: Integer, f32: Float, f64: Float);

impl Cell for String {
    const KIND: Kind = Kind::Text;

    fn fill(&self, cell: &mut [u8]) {
        let length = self.floor_char_boundary(cell.len() - 1);
        cell[..length].copy_from_slice(&self.as_bytes()[..length]);
    }

    fn read(bytes: &[u8]) -> Self {
        Self::from_utf8_lossy(bytes.split(|&byte| byte == 0).next().unwrap_or_default()).into_owned()
    }
}

/// Some values of one column.
#[derive(Debug, Clone)]
pub(crate) struct Cells {
    pub width: usize,
    pub bytes: Vec<u8>,
}

impl Cells {
    #[inline]
    pub fn push<C: Cell>(&mut self, value: &C) {
        // A width that is known to the compiler makes this a plain copy.
        let (start, width) = (self.bytes.len(), C::KIND.width().unwrap_or(self.width));
        self.bytes.resize(start + width, 0);
        value.fill(&mut self.bytes[start..]);
    }
}

/// Some rows of one table, column by column.
#[derive(Debug, Clone)]
pub struct Batch(pub(crate) Vec<Cells>);

/// A row of a table. Its first column is the `run` or the `point` by which the table is sorted.
pub trait Row: Sized {
    /// The group that holds the table.
    const TABLE: &'static str;
    /// The first format that has the table. In a file of an earlier one it reads as empty.
    const SINCE: u32 = 1;
    /// Its columns.
    const COLUMNS: &'static [Column<'static>];

    /// Appends it.
    fn write(&self, batch: &mut Batch);
    /// Lays its cells side by side, if none is text.
    fn fill(&self, line: &mut [u8]);
    /// The row at a position.
    fn read(batch: &Batch, position: usize) -> Self;
    /// Its values, one for each column.
    fn into_data(self) -> Vec<Datum>;
}

impl Column<'_> {
    /// What its values are.
    pub fn holds(&self) -> DatumKind {
        match self.kind {
            Kind::Integer(_) => DatumKind::Whole,
            Kind::Float(_) => DatumKind::Number,
            Kind::Text => DatumKind::Text,
        }
    }

    /// The cells of a file that lacks the column.
    pub(crate) fn absent(&self, rows: usize) -> Cells {
        let Cells { width, .. } = self.cells(0);
        let cell = match self.kind {
            Kind::Float(4) => f32::NAN.to_le_bytes().to_vec(),
            Kind::Float(_) => f64::NAN.to_le_bytes().to_vec(),
            _ => vec![0; width],
        };
        Cells { width, bytes: cell.repeat(rows) }
    }

    pub(crate) fn cells(&self, text_bytes: usize) -> Cells {
        Cells { width: self.kind.width().unwrap_or(text_bytes + 1), bytes: Vec::new() }
    }
}

impl Batch {
    /// No rows yet, of a table without text.
    pub fn of<R: Row>() -> Self {
        Self(R::COLUMNS.iter().map(|column| column.cells(0)).collect())
    }

    /// How many rows it holds.
    #[inline]
    pub fn len(&self) -> usize {
        self.0[0].bytes.len() / size_of::<u32>()
    }

    /// Whether it holds none.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Its rows.
    pub fn rows<R: Row>(&self) -> impl Iterator<Item = R> {
        (0..self.len()).map(|position| R::read(self, position))
    }

    /// Gives all its rows this first column.
    pub(crate) fn set_key(&mut self, key: u32) {
        self.0[0].bytes.as_chunks_mut().0.fill(key.to_le_bytes());
    }

    pub(crate) fn slice(&self, rows: Range<usize>) -> Self {
        let slice = |cells: &Cells| Cells {
            width: cells.width,
            bytes: cells.bytes[rows.start * cells.width..rows.end * cells.width].to_vec(),
        };
        Self(self.0.iter().map(slice).collect())
    }

    #[inline]
    pub(crate) fn cell<C: Cell>(&self, column: usize, position: usize) -> C {
        let Cells { width, bytes } = &self.0[column];
        C::read(&bytes[position * width..][..*width])
    }
}

/// Declares a row. Each field is a column with its units, and its doc comment is the column's description.
/// `since 2` marks a table or a column that format 1 lacks.
macro_rules! row {
    ($(#[$attribute:meta])* $name:ident in $table:literal $(since $table_since:literal)? { $(#[doc = $help:literal] $field:ident: $type:ty = $units:literal $(since $since:literal)?,)* }) => {
        $(#[$attribute])*
        #[derive(Debug, Clone, Default, PartialEq, serde::Serialize, serde::Deserialize)]
        pub struct $name {
            $(#[doc = $help] pub $field: $type,)*
        }

        impl $crate::Row for $name {
            const TABLE: &'static str = $table;
            $(const SINCE: u32 = $table_since;)?
            const COLUMNS: &'static [$crate::Column<'static>] = &[$($crate::Column {
                name: stringify!($field),
                units: $units,
                description: $help.trim_ascii(),
                kind: <$type as $crate::batch::Cell>::KIND,
                since: [1, $($since,)?][[1, $($since,)?].len() - 1],
            }),*];

            fn write(&self, batch: &mut $crate::Batch) {
                let mut columns = batch.0.iter_mut();
                $(if let Some(cells) = columns.next() {
                    cells.push(&self.$field);
                })*
            }

            #[inline(always)]
            fn fill(&self, mut line: &mut [u8]) {
                use $crate::batch::Cell;
                $(if let Some(cell) = <$type>::KIND.width().and_then(|width| line.split_off_mut(..width)) {
                    Cell::fill(&self.$field, cell);
                })*
            }

            fn read(batch: &$crate::Batch, position: usize) -> Self {
                let mut columns = 0..;
                Self { $($field: batch.cell(columns.next().unwrap_or_default(), position),)* }
            }

            fn into_data(self) -> Vec<$crate::Datum> {
                vec![$(self.$field.into()),*]
            }
        }
    };
}

pub(crate) use row;
