//! Rules that depend on the call: "only up to your limit" and "only your own slips".

use sis::{Guard, Method, Permission, PermissionError, secured};

struct Teller {
    name: &'static str,
    limit: u32,
    permission: Permission,
}

impl Guard for Teller {
    fn check(&self, method: &'static Method) -> Result<(), PermissionError> {
        self.permission.check(method)
    }

    fn principal(&self) -> Option<&str> {
        Some(self.name)
    }
}

#[derive(Clone)]
struct Slip {
    teller: &'static str,
    cents: u32,
}

#[secured(guard = Teller, update = [pay_out], read = [latest, slips])]
trait Till {
    #[secured(require = |caller| slip.teller == caller.name)]
    #[secured(require = |caller, till| slip.cents <= caller.limit.min(till.cash()))]
    fn pay_out(&mut self, slip: Slip) -> Result<(), PermissionError>;

    #[secured(ensure = |caller, slip| slip.is_none_or(|slip| slip.teller == caller.name))]
    fn latest(&self) -> Result<Option<&Slip>, PermissionError>;

    #[secured(retain = |caller, slip| slip.teller == caller.name)]
    fn slips(&self) -> Result<Vec<Slip>, PermissionError>;

    fn cash(&self) -> u32;
}

struct Drawer {
    cash: u32,
    slips: Vec<Slip>,
}

impl Till for Drawer {
    fn pay_out(&mut self, slip: Slip) -> Result<(), PermissionError> {
        self.cash -= slip.cents;
        self.slips.push(slip);
        Ok(())
    }

    fn latest(&self) -> Result<Option<&Slip>, PermissionError> {
        Ok(self.slips.last())
    }

    fn slips(&self) -> Result<Vec<Slip>, PermissionError> {
        Ok(self.slips.clone())
    }

    fn cash(&self) -> u32 {
        self.cash
    }
}

fn teller(name: &'static str, limit: u32) -> Teller {
    Teller {
        name,
        limit,
        permission: Permission::Update,
    }
}

fn main() -> Result<(), PermissionError> {
    let mut drawer = Drawer {
        cash: 10_000,
        slips: Vec::new(),
    };

    for (name, limit, cents) in [("ann", 500, 400), ("ann", 500, 900), ("bo", 2_000, 900)] {
        let mut till = TillProxy::over(&mut drawer, teller(name, limit));
        match till.pay_out(Slip {
            teller: name,
            cents,
        }) {
            Ok(()) => println!("{name} pays out {cents}"),
            Err(refusal) => println!("{name} pays out {cents}: {refusal}"),
        }
    }

    let total = drawer.slips.len();
    let till = TillProxy::over(&mut drawer, teller("ann", 500));
    println!("ann sees {} of the {total} slips", till.slips()?.len());
    if let Err(refusal) = till.latest() {
        println!("the latest slip is bo's: {refusal}");
    }
    Ok(())
}
