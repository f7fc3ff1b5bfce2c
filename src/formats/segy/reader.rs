//! Finding the traces in a file, and reading them one at a time.

use std::io::{Read, Seek, SeekFrom};

use super::fields::{Fields, TRACE_HEADER_BYTES, trace};
use super::{FileHeader, Trace};
use crate::formats::{Error, count_values, ensure};

/// An iterator over a file's traces that holds one at a time. It ends after an error.
///
/// Headers often disagree on the number of samples, so the length of the file decides.
#[derive(Debug)]
pub struct Reader<R> {
    source: R,
    header: FileHeader,
    layout: Layout,
    /// The number of samples that the first trace header states, rightly or not.
    first_claim: usize,
    done: usize,
}

#[derive(Debug, Clone, Copy)]
struct Layout {
    traces: usize,
    /// The number of samples in every trace; `None` if each states its own.
    samples: Option<usize>,
}

impl<R: Read + Seek> Reader<R> {
    /// Reads the headers, and checks that whole traces fill the rest of the file.
    pub fn new(mut source: R) -> Result<Self, Error> {
        let mut header = FileHeader::read(&mut source)?;
        ensure!(!header.body.is_empty(), "has headers but no traces");
        let first_claim = claim_at(&mut source, &header, header.body.start)?.unwrap_or(0);
        let layout = find_layout(&mut source, &header, first_claim)?;
        header.samples = layout.samples.unwrap_or(first_claim);
        source.seek(SeekFrom::Start(header.body.start))?;
        Ok(Self {
            source,
            header,
            layout,
            first_claim,
            done: 0,
        })
    }

    /// What holds for all traces.
    pub fn header(&self) -> &FileHeader {
        &self.header
    }

    /// The number of traces in the file.
    pub fn traces(&self) -> usize {
        self.layout.traces
    }

    fn read_trace(&mut self, number: usize) -> Result<Trace, Error> {
        let mut bytes = vec![0; TRACE_HEADER_BYTES];
        self.source.read_exact(&mut bytes)?;
        let claim = Fields(&bytes, self.header.byte_order).unsigned(trace::SAMPLES) as usize;
        let samples = count_values(&[self.layout.samples.unwrap_or(claim)])?;
        ensure!(
            [0, samples, self.first_claim].contains(&claim),
            "is inconsistent: the header of trace {number} states {claim} samples, but the file is laid out for {samples}"
        );
        bytes.resize(self.header.trace_bytes(samples) as usize, 0);
        self.source.read_exact(&mut bytes[TRACE_HEADER_BYTES..])?;
        Ok(Trace::decode(number, &bytes, &self.header))
    }
}

impl<R: Read + Seek> Iterator for Reader<R> {
    type Item = Result<Trace, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        (self.done < self.layout.traces).then(|| {
            self.done += 1;
            self.read_trace(self.done)
                .inspect_err(|_| self.done = self.layout.traces)
        })
    }
}

/// The number of samples that the trace header at `start` states, if a whole one is there.
fn claim_at(
    source: &mut (impl Read + Seek),
    header: &FileHeader,
    start: u64,
) -> Result<Option<usize>, Error> {
    let mut bytes = [0; TRACE_HEADER_BYTES];
    if header.body.end.saturating_sub(start) < bytes.len() as u64 {
        return Ok(None);
    }
    source.seek(SeekFrom::Start(start))?;
    source.read_exact(&mut bytes)?;
    Ok(Some(
        Fields(&bytes, header.byte_order).unsigned(trace::SAMPLES) as usize,
    ))
}

/// The trace headers are believed if they lead from one to the next up to the end of the file, and
/// the binary header otherwise. A lone trace confirms nothing, so it is the last resort.
fn find_layout(
    source: &mut (impl Read + Seek),
    header: &FileHeader,
    first_claim: usize,
) -> Result<Layout, Error> {
    let own = match uniform(source, header, first_claim, &[first_claim])? {
        None => varying(source, header)?,
        found => found,
    };
    let stated = uniform(
        source,
        header,
        header.samples,
        &[0, first_claim, header.samples],
    )?;
    let layout = own.filter(|layout| layout.traces > 1).or(stated).or(own);
    layout.ok_or_else(|| Error::Content(diagnose(header, first_claim)))
}

/// Traces of one length, if they fill the file and the last header states one of `last_claims`.
fn uniform(
    source: &mut (impl Read + Seek),
    header: &FileHeader,
    samples: usize,
    last_claims: &[usize],
) -> Result<Option<Layout>, Error> {
    let (length, size) = (
        header.body.end - header.body.start,
        header.trace_bytes(samples),
    );
    if samples == 0 || !length.is_multiple_of(size) {
        return Ok(None);
    }
    let last = claim_at(source, header, header.body.end - size)?;
    let layout = Layout {
        traces: (length / size) as usize,
        samples: Some(samples),
    };
    Ok(last
        .is_some_and(|claim| last_claims.contains(&claim))
        .then_some(layout))
}

/// Traces that each state their own length, if they fill the file.
fn varying(source: &mut (impl Read + Seek), header: &FileHeader) -> Result<Option<Layout>, Error> {
    let (mut start, mut traces) = (header.body.start, 0);
    while let Some(claim @ 1..) = claim_at(source, header, start)? {
        start += header.trace_bytes(claim);
        traces += 1;
    }
    Ok((start == header.body.end).then_some(Layout {
        traces,
        samples: None,
    }))
}

/// Why the traces do not fill the file.
fn diagnose(header: &FileHeader, first_claim: usize) -> String {
    let samples = if header.samples > 0 {
        header.samples
    } else {
        first_claim
    };
    if samples == 0 {
        return "states no number of samples, in the binary header or the first trace's".into();
    }
    let (length, size) = (
        header.body.end - header.body.start,
        header.trace_bytes(samples),
    );
    let (whole, rest, sample) = (length / size, length % size, header.sample);
    let mut reason = match rest {
        0 => format!(
            "is inconsistent: it has room for {whole} traces of {samples} samples, but the last trace header states another number"
        ),
        _ => format!(
            "is truncated or inconsistent: {whole} traces of {samples} {sample:?} samples are whole, but trace {} has only {rest} of its {size} bytes",
            whole + 1
        ),
    };
    if ![0, samples].contains(&first_claim) {
        reason +=
            &format!("; the {first_claim} samples in the first trace header do not fit either");
    }
    reason
}
