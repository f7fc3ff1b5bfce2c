//! NumPy's `.npz`: a zip archive of `.npy` files.

use std::io::{Cursor, Read};

use super::named::{ArrayFilter, Entry, MOST_ENTRIES, Unread, damaged};
use super::packed::UnpackLimit;
use super::{Error, ensure, npy};

/// The longest `.npy` header that a numeric array can have, in bytes.
const HEADER_BYTES: u64 = 4096;

pub(crate) fn is_zip(start: &[u8]) -> bool {
    start.starts_with(b"PK\x03\x04") || start.starts_with(b"PK\x05\x06")
}

/// Every array, with the values of the `wanted` section or else of all.
pub(crate) fn read(bytes: &[u8], wanted: Option<&str>) -> Result<Vec<Entry>, Error> {
    let broken = |cause| damaged("zip", cause);
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(broken)?;
    let (mut limit, mut filter) = (
        UnpackLimit::for_file_of(bytes.len() as u64),
        ArrayFilter::new(wanted),
    );
    let (mut entries, mut others) = (Vec::new(), String::new());
    for index in 0..archive.len().min(MOST_ENTRIES) {
        let mut member = archive.by_index(index).map_err(broken)?;
        let name = String::from_utf8_lossy(member.name_raw()).into_owned();
        let Some(name) = name
            .strip_suffix(".npy")
            .filter(|it| !it.starts_with("__MACOSX"))
        else {
            others += &name;
            continue;
        };
        let (size, mut start) = (member.size(), Vec::new());
        let read = member.by_ref().take(HEADER_BYTES).read_to_end(&mut start);
        read.map_err(|cause| damaged("zip", cause))?;
        let shape = npy::shape(&start).map_err(|cause| Unread::Other(cause.to_string()));
        let values = match shape.clone().and_then(|shape| filter.admit(name, &shape)) {
            Ok(_) => {
                limit.spend(size)?;
                let rest =
                    UnpackLimit::for_file_of(bytes.len() as u64).unpack(member.take(size))?;
                let array = npy::read_real(&[start, rest].concat());
                array
                    .map(|it| it.values)
                    .map_err(|cause| Unread::Other(cause.to_string()))
            }
            Err(cause) => Err(cause),
        };
        entries.push(Entry::new(name.into(), shape.unwrap_or_default(), values));
    }
    ensure!(
        !entries.is_empty(),
        "{}",
        match others {
            _ if others.contains("data.pkl") => "is a PyTorch file; save the array with numpy.save",
            _ if others.contains("xl/workbook") => "is an Excel workbook; save the sheet as CSV",
            _ if others.contains("content.xml") => "is an OpenDocument file; save the sheet as CSV",
            _ => "is a zip archive without NumPy arrays; unpack it, and name the file within",
        }
    );
    Ok(entries)
}
