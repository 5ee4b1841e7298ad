//! Reading back the JSON files of a result.

use std::path::Path;

use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

use crate::read::text::Text;
use crate::{Error, Result};

/// The fix for any fault in a written result.
pub(super) const RUN_AGAIN: &str = "run the command again; if a fresh result fails too, report it as a bug";

/// The file `name` in `dir`. That it is missing is a fault of the result.
pub(super) fn text(dir: &Path, name: &str) -> Result<Text> {
    let path = dir.join(name);
    if !path.exists() {
        return Err(Error::check("the file is missing", RUN_AGAIN).at(path.display()));
    }
    Text::open(path)
}

/// The content of a JSON file whose `format` must be `format`.
pub(super) fn json<T: DeserializeOwned>(dir: &Path, name: &str, format: u32) -> Result<T> {
    #[derive(Deserialize)]
    struct Head {
        format: u32,
    }
    let text = text(dir, name)?;
    let damaged = |error| Error::check(format!("the file is damaged: {error}"), RUN_AGAIN).at(text.name());
    let found = serde_json::from_str::<Head>(text.as_str()).map_err(damaged)?.format;
    if found != format {
        let cause = format!("the file has format {found}, and this treeweld reads format {format}");
        return Err(Error::input(cause, "use the release that wrote it").at(text.name()));
    }
    serde_json::from_str(text.as_str()).map_err(damaged)
}

/// Insists that a file states each of the figures that the check has measured.
pub(super) fn compare(stated: &Value, measured: &Value) -> Result<()> {
    for (key, value) in measured.as_object().into_iter().flatten() {
        if stated[key] != *value {
            return Err(Error::check(
                format!("`{key}` is given as {}, but it is {value}", stated[key]),
                RUN_AGAIN,
            ));
        }
    }
    Ok(())
}
