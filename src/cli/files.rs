//! The commands about a single file: `new` and `info`.

use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};

use crate::inputs;
use crate::report;

use super::output::{Failure, Fallible, note, say};

const STARTER: &str = include_str!("starter.ron");

pub fn new(path: &Path) -> Fallible {
    let shown = path.display();
    if path.exists() {
        return Err(Failure::BadInput(format!(
            "{shown} exists already; name a new file"
        )));
    }
    let written = fs::create_dir_all(path.parent().unwrap_or(Path::new("")))
        .and_then(|()| File::create_new(path))
        .and_then(|mut file| file.write_all(STARTER.as_bytes()));
    written.map_err(|cause| Failure::Other(format!("cannot write {shown}: {cause}")))?;
    note(
        "wrote a starter experiment; `diapir check` lists its runs and `diapir run` computes them",
    );
    say(shown)
}

pub fn info(file: &Path, out: Option<PathBuf>) -> Fallible {
    let description = inputs::describe(file).map_err(|it| Failure::BadInput(it.to_string()))?;
    say(&description.text)?;
    let Some(picture) = &description.picture else {
        return Ok(());
    };
    let name = file.file_name().unwrap_or_default().to_string_lossy();
    let png = out.unwrap_or_else(|| format!("{name}.png").into());
    report::draw_picture(picture, &png)?;
    note(format!(
        "the picture is {}",
        png.with_extension("png").display()
    ));
    Ok(())
}
