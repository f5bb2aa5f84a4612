//! Just enough of a DER writer to make certificates. Not every `openssl` can issue one of
//! version 1, or one that is out of date.

pub fn tagged(tag: u8, contents: impl AsRef<[u8]>) -> Vec<u8> {
    let contents = contents.as_ref();
    let length = match u16::try_from(contents.len()).unwrap().to_be_bytes() {
        [0, short @ ..0x80] => vec![short],
        [0, low] => vec![0x81, low],
        [high, low] => vec![0x82, high, low],
    };
    [&[tag], &length[..], contents].concat()
}

pub fn sequence(items: &[Vec<u8>]) -> Vec<u8> {
    tagged(0x30, items.concat())
}

pub fn set(item: Vec<u8>) -> Vec<u8> {
    tagged(0x31, item)
}

/// `[number]` in ASN.1, around other values.
pub fn field(number: u8, contents: impl AsRef<[u8]>) -> Vec<u8> {
    tagged(0xa0 | number, contents)
}

pub fn truth() -> Vec<u8> {
    tagged(0x01, [0xff])
}

pub fn integer(value: u32) -> Vec<u8> {
    // One more bit than the value has, since the top bit is the sign.
    let length = (u32::BITS - value.leading_zeros()) as usize / 8 + 1;
    tagged(0x02, &u64::from(value).to_be_bytes()[8 - length..])
}

pub fn bits(unused: u8, bytes: &[u8]) -> Vec<u8> {
    tagged(0x03, [&[unused], bytes].concat())
}

pub fn oid(dotted: &str) -> Vec<u8> {
    let arcs: Vec<u32> = dotted.split('.').map(|arc| arc.parse().unwrap()).collect();
    let mut bytes = Vec::new();
    for arc in [&[arcs[0] * 40 + arcs[1]], &arcs[2..]].concat() {
        let digit = |place: u32| u8::try_from(arc >> (7 * place) & 0x7f).unwrap();
        let leading = (1..=arc.max(1).ilog(128)).rev();
        bytes.extend(leading.map(|place| digit(place) | 0x80));
        bytes.push(digit(0));
    }
    tagged(0x06, bytes)
}

/// The first second of `year`. X.509 wants two digits for a year before 2050.
pub fn new_year(year: u16) -> Vec<u8> {
    match year {
        ..2050 => tagged(0x17, format!("{:02}0101000000Z", year % 100)),
        _ => tagged(0x18, format!("{year}0101000000Z")),
    }
}
