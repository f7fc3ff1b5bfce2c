//! NumPy, SEG-Y, raw and text files, in and out.

pub mod npy;
pub mod text;
