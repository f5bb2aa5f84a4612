use super::row;
use crate::policy::rules::names::{look_alike_key, look_alikes, warning_about};

#[test]
fn names_that_only_a_computer_tells_apart_share_a_key() {
    let families: [&[&str]; 7] = [
        &[
            "alice",
            "Alice",
            " alice\t",
            "ali\u{200b}ce",
            "al\u{ad}ice\u{a0}",
            "ａｌｉｃｅ",
            "ALİCE",
        ],
        &["zoë", "zoe\u{308}", "ZOË", "zoe\u{200d}\u{308}"],
        &["zoe"],
        &["strasse", "Straße", "STRAẞE"],
        &["οδοσ", "ΟΔΟΣ", "οδος"],
        &["a/b", "A /b"],
        &["ab"],
    ];
    for family in families {
        for name in family {
            assert_eq!(look_alike_key(name), family[0], "{name:?}");
        }
    }
}

#[test]
fn each_look_alike_is_reported_at_its_first_row_in_each_tenant() {
    let rows = [
        "user|al",
        "role|AL",
        "member|Al|x|acme/web",
        "member|Al|x|Acme/web",
        "group|x|x|Acme/shop",
        "role|al",
        "member|Al|y|acme/web/1",
    ];
    let found = look_alikes(&rows.into_iter().map(row));
    let starts = found
        .iter()
        .map(|(index, message)| (*index, message.split(" look").next().unwrap()));
    assert_eq!(
        starts.collect::<Vec<_>>(),
        [
            (2, "the users `al` and `Al`"),
            (3, "the users `al` and `Al`"),
            (3, "the paths `acme` and `Acme`"),
            (5, "the roles `AL` and `al`"),
        ]
    );
}

#[test]
fn control_characters_and_stars_are_odd() {
    for (text, message) in [
        ("user|CORP\tom", "control character"),
        ("member|al|x|a\nb", "control character"),
        ("user|*", "no wildcard"),
        ("member|*|x|acme", "no wildcard"),
        ("group|x|x|acme/*", "no wildcard"),
    ] {
        let warning = warning_about(row(text)).unwrap();
        assert!(warning.contains(message), "{text}");
    }
    assert_eq!(warning_about(row(r"user|CORP\tom")), None);
}
