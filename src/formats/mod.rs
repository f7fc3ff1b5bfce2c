//! NumPy, SEG-Y, raw and text files, in and out.
