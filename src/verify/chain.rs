//! Reading bitstreams back.

pub(super) fn read(
    _: &std::path::Path,
    _: &crate::assembly::Assembly,
) -> crate::Result<Option<Vec<Vec<u32>>>> {
    Ok(None)
}
