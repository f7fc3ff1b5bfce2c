//! Large arrays of zeros, straight from the operating system.
//!
//! The solver strides through tens of megabytes. On huge pages, where the system grants them, that
//! costs far fewer address translations.

use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};

use bytemuck::Pod;
use memmap2::MmapMut;

pub(super) struct Buffer<V> {
    memory: MmapMut,
    bytes: usize,
    values: PhantomData<V>,
}

impl<V: Pod> Buffer<V> {
    pub fn zeros(count: usize) -> Self {
        let buffer = Self::on_small_pages(count);
        // Only a hint: ordinary pages give the same results.
        #[cfg(target_os = "linux")]
        buffer.memory.advise(memmap2::Advice::HugePage).ok();
        buffer
    }

    /// Zeros that take memory only where they are written to.
    pub fn on_small_pages(count: usize) -> Self {
        let bytes = count * size_of::<V>();
        let Ok(memory) = MmapMut::map_anon(bytes.max(1)) else {
            std::alloc::handle_alloc_error(
                std::alloc::Layout::array::<V>(count).expect("the size was computed"),
            );
        };
        Self {
            memory,
            bytes,
            values: PhantomData,
        }
    }
}

impl<V: Pod> Deref for Buffer<V> {
    type Target = [V];

    fn deref(&self) -> &[V] {
        bytemuck::cast_slice(&self.memory[..self.bytes])
    }
}

impl<V: Pod> DerefMut for Buffer<V> {
    fn deref_mut(&mut self) -> &mut [V] {
        bytemuck::cast_slice_mut(&mut self.memory[..self.bytes])
    }
}
