//! The two built-in formatters. Neither lets a record's text end the record.

mod simple;
mod specifier;
mod xml;

use std::fmt::{self, Write};

pub(super) use self::simple::Simple;
pub(super) use self::xml::Xml;

/// Writes `key=value`, quoting a value that could pass for further fields.
fn key_value(out: &mut impl Write, key: &str, value: &str) -> fmt::Result {
    out.write_str(key)?;
    out.write_char('=')?;
    if !value.bytes().any(|byte| byte == b'=') && !value.starts_with('"') {
        return out.write_str(value);
    }
    let escaped = value.replace('\\', "\\\\").replace('"', "\\\"");
    write!(out, "\"{escaped}\"")
}
