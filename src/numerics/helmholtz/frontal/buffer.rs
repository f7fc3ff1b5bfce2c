//! Large arrays, straight from the operating system, and the stock of those not in use.
//!
//! The solver strides through tens of megabytes. On huge pages, where the system grants them, that
//! costs far fewer address translations. New pages are slow to get, so all the factorisations of a
//! plan hand theirs on to each other.

use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};
use std::sync::{Mutex, MutexGuard, PoisonError};

use bytemuck::Pod;
use memmap2::MmapMut;

pub(super) struct Buffer<V> {
    memory: Option<MmapMut>,
    values: PhantomData<V>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Pages {
    Huge,
    /// They take memory only where they are written to.
    Small,
}

/// A plan's spare memory. Each stock grows to the number that were in use at one time.
#[derive(Debug)]
pub(super) struct Spares {
    pub factors: Stock,
    /// Workspaces for the way up, which come and go blank.
    pub up: Stock,
    /// Workspaces for the way down.
    pub down: Stock,
    pub fields: Stock,
}

#[derive(Debug)]
pub(super) struct Stock {
    spares: Mutex<Vec<MmapMut>>,
    /// If not, a buffer may hold anything.
    is_blank: bool,
}

impl Spares {
    pub fn none() -> Self {
        let stock = |is_blank| Stock {
            spares: Mutex::default(),
            is_blank,
        };
        Self {
            factors: stock(false),
            up: stock(true),
            down: stock(false),
            fields: stock(false),
        }
    }
}

impl Stock {
    /// `count` values as they were given back, or else new ones.
    pub fn take<V: Pod>(&self, count: usize, pages: Pages) -> Buffer<V> {
        let bytes = count * size_of::<V>();
        let spare = self.lock().pop().filter(|it| it.len() == bytes);
        Buffer {
            memory: spare.or_else(|| (bytes > 0).then(|| self.allocate(bytes, pages))),
            values: PhantomData,
        }
    }

    pub fn give_back<V>(&self, buffer: Buffer<V>) {
        self.lock().extend(buffer.memory);
    }

    fn lock(&self) -> MutexGuard<'_, Vec<MmapMut>> {
        self.spares.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn allocate(&self, bytes: usize, pages: Pages) -> MmapMut {
        let Ok(mut memory) = MmapMut::map_anon(bytes) else {
            std::alloc::handle_alloc_error(
                std::alloc::Layout::array::<u8>(bytes).expect("the size was computed"),
            );
        };
        if pages == Pages::Huge {
            // Only a hint: ordinary pages give the same results.
            #[cfg(target_os = "linux")]
            memory.advise(memmap2::Advice::HugePage).ok();
        }
        // Not a number, in either precision: tests fail if a result depends on what was left there.
        if cfg!(debug_assertions) && !self.is_blank {
            memory.fill(0xFF);
        }
        memory
    }
}

impl<V> Default for Buffer<V> {
    fn default() -> Self {
        Self {
            memory: None,
            values: PhantomData,
        }
    }
}

impl<V: Pod> Deref for Buffer<V> {
    type Target = [V];

    fn deref(&self) -> &[V] {
        self.memory.as_deref().map_or(&[], bytemuck::cast_slice)
    }
}

impl<V: Pod> DerefMut for Buffer<V> {
    fn deref_mut(&mut self) -> &mut [V] {
        (self.memory.as_deref_mut()).map_or(&mut [], bytemuck::cast_slice_mut)
    }
}
