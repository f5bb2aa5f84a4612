use sis::{Permission, PermissionError, secured};

type Done = Result<(), PermissionError>;

struct Place {
    org: u8,
    repo: u8,
}

struct Forge;

#[secured(caller = who, update = [scoped, forgotten], interface = SOME)]
impl Forge {
    #[secured(scope = org)]
    fn scoped(who: Permission, org: &str) -> Done {
        Ok(())
    }

    fn forgotten(who: Permission) -> Done {
        Ok(())
    }
}

#[secured(caller = who, scope = path.org, update = [field, one_of_two, excused, misspelt, formatted])]
impl Forge {
    #[secured(scope = path.repo)]
    fn field(who: Permission, path: Place) -> Done {
        Ok(())
    }

    #[secured(each_scope = [(path.org, to), to])]
    fn one_of_two(who: Permission, path: Place, to: u8) -> Done {
        Ok(())
    }

    #[secured(scope = path.repo, not_in_scope = path)]
    fn excused(who: Permission, path: Place) -> Done {
        Ok(())
    }

    #[secured(not_in_scope = pth)]
    fn misspelt(who: Permission, path: Place) -> Done {
        Ok(())
    }

    #[secured(scope = format!("{}/{}", path.org, path.repo))]
    fn formatted(who: Permission, path: Place) -> Done {
        Ok(())
    }
}

#[secured(caller = who, scope = org, update = [moved, by_a_field, in_a_branch], interface = MORE)]
impl Forge {
    #[secured(each_scope = [(org, repo), (to, repo)])]
    fn moved(who: Permission, org: &str, to: &str, repo: u8) -> Done {
        Ok(())
    }

    #[secured(scope = org.repo)]
    fn by_a_field(who: Permission, org: Place) -> Done {
        Ok(())
    }

    #[secured(scope = if repo > 0 { format!("{org}/{repo}").to_lowercase() } else { org })]
    fn in_a_branch(who: Permission, org: String, repo: u8) -> Done {
        Ok(())
    }
}

fn main() {}
