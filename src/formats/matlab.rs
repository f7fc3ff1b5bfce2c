//! MATLAB's files of versions 5 to 7. Version 7.3 is HDF5.
//!
//! The matfile crate decompresses without a limit and skips structs, so this module follows
//! MathWorks' "MAT-File Format" itself. A file is a sequence of elements, each a type, a length and
//! a body.

use super::named::{ArrayFilter, Entry, MOST_ENTRIES, Unread, damaged};
use super::packed::UnpackLimit;
use super::{ByteOrder, Error, Sample, ensure};

const HEADER_BYTES: usize = 128;
/// Types of elements.
const MATRIX: u64 = 14;
const COMPRESSED: u64 = 15;
/// Classes of matrices, and the flag of a complex one.
const STRUCT: u64 = 2;
const SPARSE: u64 = 5;
const NUMERIC: std::ops::RangeInclusive<u64> = 6..=15;
const COMPLEX: u64 = 0x800;
/// The deepest nesting of structs that is read.
const MAX_NESTING: usize = 8;

/// The file's byte order, if `start` is a header of versions 5 to 7.
pub(crate) fn byte_order(start: &[u8]) -> Option<ByteOrder> {
    match start.get(HEADER_BYTES - 4..HEADER_BYTES)? {
        b"\0\x01IM" => Some(ByteOrder::Little),
        b"\x01\0MI" => Some(ByteOrder::Big),
        _ => None,
    }
}

/// Every variable and field, with the values of the `wanted` section or else of all.
pub(crate) fn read(bytes: &[u8], wanted: Option<&str>) -> Result<Vec<Entry>, Error> {
    let order = byte_order(bytes).ok_or_else(|| damaged("MATLAB", "it has no header"))?;
    let mut limit = UnpackLimit::for_file_of(bytes.len() as u64);
    let mut found = Found {
        entries: Vec::new(),
        filter: ArrayFilter::new(wanted),
    };
    let mut file = Elements(&bytes[HEADER_BYTES..], order);
    while !file.0.is_empty() {
        let unpacked;
        let (mut kind, mut body) = file.next()?;
        if kind == COMPRESSED {
            unpacked = limit.unpack(flate2::bufread::ZlibDecoder::new(body))?;
            (kind, body) = Elements(&unpacked, order).next()?;
        }
        ensure!(
            kind == MATRIX,
            "{}",
            damaged("MATLAB", "a variable is no matrix")
        );
        found.add(Elements(body, order), None, 0)?;
    }
    // Objects keep their data in a variable without a name.
    found.entries.retain(|entry| !entry.name.is_empty());
    Ok(found.entries)
}

/// The bytes that are left to read.
struct Elements<'a>(&'a [u8], ByteOrder);

impl<'a> Elements<'a> {
    /// The next element's type and body.
    fn next(&mut self) -> Result<(u64, &'a [u8]), Error> {
        let short = || damaged("MATLAB", "an element ends beyond what holds it");
        let (tag, rest) = self.0.split_at_checked(8).ok_or_else(short)?;
        let [first, length] = [&tag[..4], &tag[4..]].map(|word| self.1.unsigned(word));
        // A body of up to four bytes shares the tag.
        if let small @ 1.. = first as usize >> 16 {
            self.0 = rest;
            return Ok((first & 0xffff, tag[4..].get(..small).ok_or_else(short)?));
        }
        let (body, after) = rest.split_at_checked(length as usize).ok_or_else(short)?;
        let padding = if first == COMPRESSED {
            0
        } else {
            body.len().wrapping_neg() % 8
        };
        self.0 = after.get(padding..).unwrap_or_default();
        Ok((first, body))
    }

    /// The next element as 32-bit integers.
    fn words(&mut self) -> Result<Vec<usize>, Error> {
        let words = self.next()?.1.chunks_exact(4);
        Ok(words.map(|word| self.1.unsigned(word) as usize).collect())
    }
}

struct Found<'a> {
    entries: Vec<Entry>,
    filter: ArrayFilter<'a>,
}

impl Found<'_> {
    /// Adds a matrix. A struct's field has no name of its own, and is given its `path`.
    fn add(
        &mut self,
        mut matrix: Elements<'_>,
        path: Option<String>,
        depth: usize,
    ) -> Result<(), Error> {
        if matrix.0.is_empty() || self.entries.len() >= MOST_ENTRIES {
            return Ok(());
        }
        let flags = matrix.words()?.first().copied().unwrap_or(0) as u64;
        let class = flags & 0xff;
        // Newer kinds of objects have another layout.
        if class > *NUMERIC.end() {
            return Ok(());
        }
        let (shape, own_name) = (matrix.words()?, name_in(matrix.next()?.1));
        ensure!(
            shape.len() <= 64,
            "{}",
            damaged("MATLAB", "a variable has too many axes")
        );
        let name = path.unwrap_or(own_name);
        if class == STRUCT && shape.iter().all(|&axis| axis == 1) && depth < MAX_NESTING {
            let width = matrix.words()?.first().copied().unwrap_or(0).max(1);
            for field in matrix.next()?.1.chunks(width) {
                let path = format!("{name}/{}", name_in(field));
                self.add(Elements(matrix.next()?.1, matrix.1), Some(path), depth + 1)?;
            }
            return Ok(());
        }
        let count = match class {
            SPARSE => Err(Unread::Other("is sparse; save `full` of it".into())),
            _ if !NUMERIC.contains(&class) => Err(Unread::Holds("no plain numbers")),
            _ if flags & COMPLEX != 0 => Err(Unread::Holds("complex numbers")),
            _ => self.filter.admit(&name, &shape),
        };
        let values = match count {
            Ok(count) => Ok(numbers(&mut matrix, count)?),
            Err(cause) => Err(cause),
        };
        let stored = shape.into_iter().rev().collect();
        self.entries
            .push(Entry::new(name, stored, values).reversed());
        Ok(())
    }
}

fn name_in(bytes: &[u8]) -> String {
    let name = bytes.split(|&byte| byte == 0).next().unwrap_or_default();
    String::from_utf8_lossy(&name[..name.len().min(256)]).into_owned()
}

/// MATLAB stores a matrix of any class in the narrowest type that holds its values.
fn numbers(matrix: &mut Elements<'_>, count: usize) -> Result<Vec<f64>, Error> {
    let (kind, body) = matrix.next()?;
    let sample = match kind {
        1 => Sample::Int8,
        2 => Sample::Uint8,
        3 => Sample::Int16,
        4 => Sample::Uint16,
        5 => Sample::Int32,
        6 => Sample::Uint32,
        7 => Sample::Float32,
        9 => Sample::Float64,
        12 => Sample::Int64,
        13 => Sample::Uint64,
        _ => return Err(damaged("MATLAB", "a matrix has numbers of no known type")),
    };
    let fits = body.len() == count * sample.size();
    ensure!(
        fits,
        "{}",
        damaged("MATLAB", "a matrix's values do not fill its shape")
    );
    Ok(sample.decode(matrix.1, body).collect())
}
