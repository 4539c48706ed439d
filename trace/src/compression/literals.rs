//! Deflate blocks (RFC 1951) without repeats: each byte in a Huffman code, or as it is.

/// The bytes, and the end of a block.
const SYMBOLS: usize = 257;
const END_OF_BLOCK: usize = 256;
/// What fits in a word beside the rest of a byte.
const MOST_PUT_BITS: u32 = 56;
/// Any four codes can be put at once.
const MOST_CODE_BITS: u8 = MOST_PUT_BITS as u8 / 4;
/// The code is made for a sample. A prime step seldom falls in with a period of the data.
const SAMPLE_STEP: usize = 17;
/// How much more a byte in the sample weighs than a symbol that is not in it, and needs a code all the same.
const SEEN_WEIGHT: u32 = 8;
/// More than the code's own description takes, with the ends of its block.
const OVERHEAD_BYTES: usize = 160;
/// The order in which a block states how its code lengths are coded.
const LENGTH_ORDER: [u8; 19] = [16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15];

/// Some bytes, with the lengths of their codes unless coding them would save little.
pub(super) struct Literals<'a> {
    bytes: &'a [u8],
    lengths: Option<[u8; SYMBOLS]>,
    /// About how much [`Self::append_to`] appends.
    pub expected_bytes: usize,
}

impl<'a> Literals<'a> {
    pub fn of(bytes: &'a [u8]) -> Self {
        let mut counts = [0; SYMBOLS];
        bytes.iter().step_by(SAMPLE_STEP).for_each(|&byte| counts[usize::from(byte)] += 1);
        let lengths = code_lengths(counts.map(|count| count * SEEN_WEIGHT + 1));
        let sample_bits: u32 = counts.iter().zip(lengths).map(|(count, bits)| count * u32::from(bits)).sum();
        match sample_bits as usize * SAMPLE_STEP / 8 + OVERHEAD_BYTES {
            coded if coded < bytes.len() - bytes.len() / 8 => {
                Self { bytes, lengths: Some(lengths), expected_bytes: coded }
            }
            _ => Self { bytes, lengths: None, expected_bytes: bytes.len() },
        }
    }

    /// Appends blocks that end on a whole byte.
    pub fn append_to(&self, stream: &mut Vec<u8>) {
        match &self.lengths {
            Some(lengths) => append_coded(self.bytes, lengths, stream),
            None => self.bytes.chunks(u16::MAX.into()).for_each(|block| {
                stream.push(0);
                append_stored(block, stream);
            }),
        }
    }
}

fn append_coded(bytes: &[u8], lengths: &[u8; SYMBOLS], stream: &mut Vec<u8>) {
    let start = stream.len();
    stream.resize(start + bytes.len() * usize::from(MOST_CODE_BITS) / 8 + OVERHEAD_BYTES, 0);
    let mut out = Bits { room: &mut stream[start..], whole_bytes: 0, rest: 0, rest_bits: 0 };
    out.put_header(lengths);
    let table = codes(lengths);
    let code = |symbol: usize| (u64::from(table[symbol]), u32::from(lengths[symbol]));
    let join = |(first, bits): (u64, u32), (second, more): (u64, u32)| (first | second << bits, bits + more);
    let (words, rest) = bytes.as_chunks();
    let join_four = |bytes: [u8; 4]| {
        let [a, b, c, d] = bytes.map(|byte| code(byte.into()));
        join(join(a, b), join(c, d))
    };
    for &[a, b, c, d, e, f, g, h] in words {
        let (first, second) = (join_four([a, b, c, d]), join_four([e, f, g, h]));
        if first.1 + second.1 <= MOST_PUT_BITS {
            let (value, bits) = join(first, second);
            out.put(value, bits);
        } else {
            out.put(first.0, first.1);
            out.put(second.0, second.1);
        }
    }
    for (value, bits) in rest.iter().map(|&byte| byte.into()).chain([END_OF_BLOCK]).map(code) {
        out.put(value, bits);
    }
    // An empty stored block leads to a whole byte.
    out.put(0, 3);
    let end = start + out.whole_bytes + usize::from(out.rest_bits > 0);
    stream.truncate(end);
    append_stored(&[], stream);
}

/// What follows a stored block's three zero bits, from the next whole byte.
fn append_stored(block: &[u8], stream: &mut Vec<u8>) {
    let length = block.len() as u16;
    stream.extend([length, !length].map(u16::to_le_bytes).as_flattened());
    stream.extend_from_slice(block);
}

/// Huffman's lengths, for weights that are evened out until none is too long.
fn code_lengths(weights: [u32; SYMBOLS]) -> [u8; SYMBOLS] {
    const NODES: usize = 2 * SYMBOLS - 1;
    // Most symbols are not in the sample, and have the least weight. Only the others need sorting.
    let leaves_where = |is_least: bool| {
        (0..)
            .zip(weights)
            .filter(move |&(_, weight)| (weight == 1) == is_least)
            .map(|(symbol, weight)| u64::from(weight) << 32 | symbol)
    };
    let mut leaves = Vec::with_capacity(SYMBOLS);
    leaves.extend(leaves_where(true));
    let sorted = leaves.len();
    leaves.extend(leaves_where(false));
    leaves[sorted..].sort_unstable();
    // The leaves, and then the inner nodes as they are made. Each of the two is sorted by weight.
    let (mut node_weights, mut parents) = ([u32::MAX; NODES], [0; NODES]);
    node_weights.iter_mut().zip(&leaves).for_each(|(weight, leaf)| *weight = (leaf >> 32) as u32);
    let (mut leaf, mut inner) = (0, SYMBOLS);
    for parent in SYMBOLS..NODES {
        let mut weight = 0;
        for _ in 0..2 {
            let is_leaf_lightest = leaf < SYMBOLS && node_weights[leaf] <= node_weights[inner];
            let child = if is_leaf_lightest { &mut leaf } else { &mut inner };
            weight += node_weights[*child];
            parents[*child] = parent;
            *child += 1;
        }
        node_weights[parent] = weight;
    }
    let (mut depths, mut lengths) = ([0; NODES], [0; SYMBOLS]);
    (0..NODES - 1).rev().for_each(|node| depths[node] = depths[parents[node]] + 1);
    leaves.iter().zip(depths).for_each(|(&leaf, depth)| lengths[leaf as u32 as usize] = depth);
    match lengths.iter().all(|&bits| bits <= MOST_CODE_BITS) {
        true => lengths,
        false => code_lengths(weights.map(|weight| weight.div_ceil(2))),
    }
}

/// The codes that deflate derives from their lengths, with the first bit lowest.
fn codes(lengths: &[u8; SYMBOLS]) -> [u16; SYMBOLS] {
    let (mut counts, mut next) = ([0; MOST_CODE_BITS as usize + 1], [0u16; MOST_CODE_BITS as usize + 1]);
    lengths.iter().for_each(|&bits| counts[usize::from(bits)] += 1);
    (1..next.len()).for_each(|bits| next[bits] = (next[bits - 1] + counts[bits - 1]) << 1);
    lengths.map(|bits| {
        let code = next[usize::from(bits)];
        next[usize::from(bits)] += 1;
        code.reverse_bits() >> (16 - bits)
    })
}

/// Writes bits, the lowest first, into room that has a word to spare.
struct Bits<'a> {
    room: &'a mut [u8],
    whole_bytes: usize,
    /// The bits of the byte that is not full yet, and how many they are.
    rest: u64,
    rest_bits: u32,
}

impl Bits<'_> {
    #[inline(always)]
    fn put(&mut self, value: u64, bits: u32) {
        let (word, word_bits) = (self.rest | value << self.rest_bits, self.rest_bits + bits);
        self.room[self.whole_bytes..self.whole_bytes + 8].copy_from_slice(&word.to_le_bytes());
        self.whole_bytes += word_bits as usize / 8;
        (self.rest, self.rest_bits) = (word >> (word_bits & !7), word_bits % 8);
    }

    /// The start of a block that is not the last, and has a code of its own.
    fn put_header(&mut self, lengths: &[u8; SYMBOLS]) {
        // No distance is used. Two of one bit each are the least that makes a complete code.
        const DISTANCE_LENGTHS: [u8; 2] = [1, 1];
        self.put(0b100, 3);
        self.put(SYMBOLS as u64 - 257, 5);
        self.put(DISTANCE_LENGTHS.len() as u64 - 1, 5);
        self.put(LENGTH_ORDER.len() as u64 - 4, 4);
        // Each of the lengths 0 to 15 is its own code, of four bits.
        LENGTH_ORDER.iter().for_each(|&length| self.put(if length < 16 { 4 } else { 0 }, 3));
        lengths
            .iter()
            .chain(&DISTANCE_LENGTHS)
            .for_each(|length| self.put((length.reverse_bits() >> 4).into(), 4));
    }
}
