use std::path::{Path, PathBuf};
use std::{fs, io};

pub(super) fn suffixed(path: &Path, suffix: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}

pub(super) fn create_folder(file: &Path) -> io::Result<()> {
    let created = file.parent().map_or(Ok(()), fs::create_dir_all);
    created.map_err(|error| with_path(file, &error))
}

pub(super) fn with_path(path: &Path, error: &io::Error) -> io::Error {
    io::Error::new(error.kind(), format!("{}: {error}", path.display()))
}
