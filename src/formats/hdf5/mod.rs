//! HDF5, and so NetCDF-4 and MATLAB's version 7.3.
//!
//! | File | Job |
//! | --- | --- |
//! | `links` | The members of a group, of which some may be unreadable |
//! | `storage` | A dataset's bytes |
//! | `numbers` | From bytes to values, by NetCDF's conventions |

mod links;
mod numbers;
mod storage;

use std::collections::{HashMap, HashSet};

use hdf5_reader::group::Group;
use hdf5_reader::reference::read_object_references;
use hdf5_reader::{Attribute, Dataset, Hdf5File, OpenOptions};

use self::numbers::{number_type, numbers_in, unpacked};
use super::Error;
use super::named::{ArrayFilter, Entry, MOST_ENTRIES, Unread, damaged, is_named};
use super::packed::UnpackLimit;

const MAGIC: &[u8] = b"\x89HDF\r\n\x1a\n";
/// NetCDF stores a dimension without coordinates as an empty dataset, whose `NAME` starts so.
const BARE_DIMENSION: &str = "This is a netCDF dimension but not";

/// The format starts at byte 0, or after a block of 512 bytes times a power of two.
pub(crate) fn is_hdf5(start: &[u8]) -> bool {
    let has_magic = |&at: &usize| start.get(at..).is_some_and(|it| it.starts_with(MAGIC));
    [0, 512, 1024, 2048].iter().any(has_magic)
}

/// Every dataset and every numeric attribute, with the values of the `wanted` section or of all. A
/// member that cannot be opened has no shape.
pub(crate) fn read(mut bytes: Vec<u8>, wanted: Option<&str>) -> Result<Vec<Entry>, Error> {
    storage::relabel_old_layouts(&mut bytes);
    let broken = |cause| damaged("HDF5", cause);
    let limit = UnpackLimit::for_file_of(bytes.len() as u64);
    let options = OpenOptions::default()
        .with_chunk_cache_bytes(0)
        .with_max_chunk_bytes(limit.whole() as usize);
    let file = Hdf5File::from_vec_with_options(bytes, options).map_err(broken)?;
    let mut found = Found {
        file: &file,
        entries: Vec::new(),
        places: HashMap::new(),
        scales: Vec::new(),
        filter: ArrayFilter::new(wanted),
        limit,
    };
    let mut open: Vec<(String, Group)> = vec![(String::new(), file.root_group().map_err(broken)?)];
    // Links may lead to the same thing twice, or in a circle.
    let mut seen = HashSet::new();
    while let Some((path, group)) = open.pop() {
        if !seen.insert(group.address()) || seen.len().max(found.entries.len()) > MOST_ENTRIES {
            continue;
        }
        let members = links::members(&file, &group).map_err(broken)?;
        found.add_attributes(&path, &group.attributes().unwrap_or_default());
        for dataset in members.datasets {
            let name = format!("{path}{}", dataset.name());
            if seen.insert(dataset.address()) || wanted.is_some_and(|it| is_named(&name, it)) {
                found.add(name, &dataset)?;
            }
        }
        for name in members.unreadable {
            (found.entries).push(Entry::new(
                format!("{path}{name}"),
                Vec::new(),
                Err(Unread::Unopened),
            ));
        }
        // MATLAB keeps the parts of cells and objects in groups such as `#refs#`.
        let groups = (members.groups.into_iter()).filter(|it| !it.name().starts_with('#'));
        open.extend(groups.rev().map(|it| (format!("{path}{}/", it.name()), it)));
    }
    Ok(found.with_named_scales())
}

struct Found<'a> {
    file: &'a Hdf5File,
    entries: Vec<Entry>,
    /// For the address of each dataset, its place in `entries`.
    places: HashMap<u64, usize>,
    scales: Vec<Scale>,
    filter: ArrayFilter<'a>,
    limit: UnpackLimit,
}

/// A dataset that is attached to an axis of another, as its coordinates.
struct Scale {
    entry: usize,
    axis: usize,
    address: u64,
}

impl Found<'_> {
    fn add(&mut self, name: String, dataset: &Dataset) -> Result<(), Error> {
        let size = |&axis: &u64| usize::try_from(axis).unwrap_or(usize::MAX);
        let shape = Vec::from_iter(dataset.shape().iter().map(size));
        let attributes = dataset.attributes();
        let text = |it: &Attribute| Some((it.name.to_lowercase(), it.read_string().ok()?));
        let mut entry = Entry::new(name.clone(), shape, Ok(Vec::new()));
        entry.texts = attributes.iter().filter_map(text).collect();
        entry.values = self.values(&entry, dataset, &attributes)?;
        let attribute = |name: &str| attributes.iter().find(|it| it.name == name);
        let labels = attribute("DIMENSION_LABELS").and_then(|it| it.read_strings().ok());
        entry.dimensions = labels.unwrap_or_default();
        entry.dimensions.resize(entry.shape.len(), String::new());

        self.places.insert(dataset.address(), self.entries.len());
        if entry.text("matlab_class").is_some() {
            entry = entry.reversed();
        } else if let Some(list) = attribute("DIMENSION_LIST") {
            self.add_scales(dataset, list);
        }
        self.entries.push(entry);
        self.add_attributes(&format!("{name}/"), &attributes);
        Ok(())
    }

    /// The inner error concerns this dataset alone.
    fn values(
        &mut self,
        entry: &Entry,
        dataset: &Dataset,
        attributes: &[Attribute],
    ) -> Result<Result<Vec<f64>, Unread>, Error> {
        let is_numeric = entry.text("matlab_class") != Some("char")
            && !entry
                .text("name")
                .is_some_and(|it| it.starts_with(BARE_DIMENSION));
        let Some((sample, order)) = number_type(dataset.dtype()).filter(|_| is_numeric) else {
            return Ok(Err(Unread::Holds("no plain real numbers")));
        };
        match self.filter.admit(&entry.name, &entry.shape) {
            Ok(count) => self.limit.spend((count * sample.size()) as u64)?,
            Err(cause) => return Ok(Err(cause)),
        }
        let most_chunk_bytes = self.limit.whole() as usize;
        Ok(
            match storage::bytes_of(self.file, dataset, most_chunk_bytes) {
                Ok(bytes) => Ok(unpacked(&bytes, (sample, order), attributes)),
                Err(cause) => Err(Unread::Other(format!(
                    "cannot be read, being damaged or not compressed with gzip: {}",
                    cause.to_string().replace(char::is_control, " ")
                ))),
            },
        )
    }

    /// The `list` refers, for each axis, to the scales that are attached to it. The first counts.
    fn add_scales(&mut self, dataset: &Dataset, list: &Attribute) {
        let width = self.file.superblock().offset_size;
        let references = list.raw_data.chunks_exact(dataset.vlen_reference_size());
        for (axis, reference) in references.take(dataset.ndim()).enumerate() {
            let bytes = dataset.resolve_vlen_reference_bytes(reference, width.into());
            let addresses = bytes.and_then(|it| read_object_references(&it, width));
            if let Ok(&[address, ..]) = addresses.as_deref() {
                let entry = self.entries.len();
                self.scales.push(Scale {
                    entry,
                    axis,
                    address,
                });
            }
        }
    }

    fn with_named_scales(mut self) -> Vec<Entry> {
        for Scale {
            entry,
            axis,
            address,
        } in self.scales
        {
            if let Some(&scale) = self.places.get(&address) {
                self.entries[entry].dimensions[axis] = self.entries[scale].name.clone();
            }
        }
        self.entries
    }

    /// Adds the attributes that hold one or two numbers, since they may state a spacing or an origin.
    fn add_attributes(&mut self, path: &str, attributes: &[Attribute]) {
        for attribute in attributes {
            let values = numbers_in(attribute);
            if (1..=2).contains(&values.len()) && !attribute.name.starts_with(['_', 'M']) {
                let name = format!("{path}{}", attribute.name);
                (self.entries).push(Entry::new(name, vec![values.len()], Ok(values)));
            }
        }
    }
}
