use xxhash_rust::xxh3::xxh3_64;

use super::*;

const LEN: usize = 32 << 10;

fn noise(at: usize) -> u64 {
    xxh3_64(&at.to_le_bytes())
}

fn bytes_of(len: usize, byte: impl Fn(usize) -> u64) -> Vec<u8> {
    (0..len).map(|at| byte(at) as u8).collect()
}

/// The size of the chunk that these planes make, which must inflate to them.
fn stored(compressor: &mut Compressor, planes: &[Vec<u8>], histories: &mut [History]) -> usize {
    let mut held = vec![Plane::default(); planes.len()];
    held.iter_mut().zip(planes).for_each(|(plane, bytes)| plane.push(Stretch::Bytes(bytes)));
    let (chunk, whole) = (compressor.chunk(&held, histories).unwrap(), planes.concat());
    let mut room = vec![0; whole.len() + 1];
    let (inflated, status) = zlib_rs::decompress_slice(&mut room, chunk, Default::default());
    assert!(status == zlib_rs::ReturnCode::Ok && *inflated == whole);
    chunk.len()
}

/// The bits for each byte of one plane's chunks.
fn bits_of(chunks: &[Vec<u8>]) -> Vec<f64> {
    let (mut compressor, mut history) = (Compressor::new(), [History::default()]);
    let bits = |bytes: &Vec<u8>| {
        8.0 * stored(&mut compressor, std::slice::from_ref(bytes), &mut history) as f64 / bytes.len() as f64
    };
    chunks.iter().map(bits).collect()
}

#[test]
fn planes_of_every_kind_and_length_inflate_to_themselves() {
    let kinds: [fn(usize) -> u64; 8] = [
        |_| 7,
        noise,
        |at| noise(at) % 10,
        |_| 0,
        // So skewed that Huffman's codes would be too long.
        |at| noise(at).trailing_zeros().into(),
        // The sample sees two values, so most bytes get the longest codes.
        |at| if at % 17 == 0 { noise(at) % 2 } else { noise(at) },
        |at| at as u64 / 15,
        |at| at as u64,
    ];
    let mut compressor = Compressor::new();
    for len in [1, 2, 300, LEAST_PLANE_BYTES - 1, 4096, 4097, 4098, 4099, LEN, 65_535, 65_536, 140_001] {
        let (planes, mut histories) = (kinds.map(|kind| bytes_of(len, kind)), [History::default(); 8]);
        for _ in 0..2 {
            stored(&mut compressor, &planes, &mut histories);
        }
    }
}

#[test]
fn a_plane_takes_little_more_than_its_information() {
    let most_bits =
        |byte: fn(usize) -> u64| bits_of(&vec![bytes_of(LEN, byte); 3]).into_iter().fold(0.0, f64::max);
    assert!(most_bits(|_| 7) < 0.1);
    assert!(most_bits(noise) < 8.01);
    // Ten values hold 3.32 bits, and the search alone takes over 6.
    assert!(most_bits(|at| noise(at) % 10) < 3.6);
    assert!(most_bits(|at| noise(at % 1000)) < 0.5);
}

#[test]
fn a_plane_that_begins_to_repeat_is_searched_again() {
    let random = bytes_of(LEN, noise);
    // At once if its values change, and otherwise after a while.
    assert!(bits_of(&[random.clone(), bytes_of(LEN, |at| at as u64 % 5)])[1] < 0.2);
    let mut chunks = vec![bytes_of(LEN, |at| at as u64); MOST_UNSEARCHED_CHUNKS as usize + 2];
    chunks[0] = random;
    assert!(matches!(bits_of(&chunks)[..], [.., unsearched, searched] if unsearched > 8.0 && searched < 0.3));
}
