//! Rules that depend on the call: "only up to your limit" and "only your own payslips".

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
struct Payslip {
    teller: &'static str,
    cents: u32,
}

#[secured(guard = Teller, update = [pay_out], read = [latest, payslips], open = [cash])]
trait Till {
    #[secured(require = |caller| payslip.teller == caller.name)]
    #[secured(require = |caller, till| payslip.cents <= caller.limit.min(till.cash()))]
    fn pay_out(&mut self, payslip: Payslip) -> Result<(), PermissionError>;

    #[secured(ensure = |caller, payslip| payslip.is_none_or(|payslip| payslip.teller == caller.name))]
    fn latest(&self) -> Result<Option<&Payslip>, PermissionError>;

    #[secured(retain = |caller, payslip| payslip.teller == caller.name)]
    fn payslips(&self) -> Result<Vec<Payslip>, PermissionError>;

    fn cash(&self) -> u32;
}

struct Drawer {
    cash: u32,
    payslips: Vec<Payslip>,
}

impl Till for Drawer {
    fn pay_out(&mut self, payslip: Payslip) -> Result<(), PermissionError> {
        self.cash -= payslip.cents;
        self.payslips.push(payslip);
        Ok(())
    }

    fn latest(&self) -> Result<Option<&Payslip>, PermissionError> {
        Ok(self.payslips.last())
    }

    fn payslips(&self) -> Result<Vec<Payslip>, PermissionError> {
        Ok(self.payslips.clone())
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
        payslips: Vec::new(),
    };

    for (name, limit, cents) in [("ann", 500, 400), ("ann", 500, 900), ("bo", 2_000, 900)] {
        let mut till = TillProxy::over(&mut drawer, teller(name, limit));
        match till.pay_out(Payslip {
            teller: name,
            cents,
        }) {
            Ok(()) => println!("{name} pays out {cents}"),
            Err(refusal) => println!("{name} pays out {cents}: {refusal}"),
        }
    }

    let total = drawer.payslips.len();
    let till = TillProxy::over(&mut drawer, teller("ann", 500));
    println!(
        "ann sees {} of the {total} payslips",
        till.payslips()?.len()
    );
    if let Err(refusal) = till.latest() {
        println!("the latest payslip is bo's: {refusal}");
    }
    Ok(())
}
