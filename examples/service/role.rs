//! The roles, and what they start out granting.

use sis::policy::admin::{Edit, Editor, Error, Query};

/// Held by whoever is signed in.
pub const EVERYONE: &str = "everyone";

/// Those that an organisation may give. Any other role in the policy is the operator's.
#[derive(Clone, Copy, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Role {
    Viewer,
    Editor,
    Admin,
}

impl AsRef<str> for Role {
    fn as_ref(&self) -> &str {
        match self {
            Self::Viewer => "viewer",
            Self::Editor => "editor",
            Self::Admin => "admin",
        }
    }
}

/// Only in an empty store, or each restart would grant again what the operator has revoked.
pub fn define_once(editor: &Editor) -> Result<(), Error> {
    if editor.roles(&Query::all())?.total == 0 {
        let edit = Edit::by("service")
            .grant(EVERYONE, "Organisations.create")
            .grant(EVERYONE, "Organisations.list")
            .grant(EVERYONE, "Documents.list")
            .grant(Role::Viewer, "Documents.read")
            .grant(Role::Viewer, "Members.read")
            .grant(Role::Editor, "Documents.update")
            .inherit(Role::Editor, Role::Viewer)
            .grant(Role::Admin, "Members.update")
            .inherit(Role::Admin, Role::Editor);
        editor.apply(&edit)?;
    }
    Ok(())
}
