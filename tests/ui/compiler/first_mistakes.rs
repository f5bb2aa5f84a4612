use sis::{Permission, PermissionError, secured};

#[secured(update = [fill])]
trait Tank {
    #[secured(require = |caller| caller.litres > 0)]
    fn fill(&mut self) -> Result<(), PermissionError>;
    fn level(&self) -> u8;
}

#[secured]
trait Truck: Tank {
    fn wheels(&self) -> u8;
}

fn new_with_a_reference(tank: &mut impl Tank) {
    TankProxy::new(tank, Permission::Update).level();
}

fn over_a_shared_reference(tank: &impl Tank) {
    TankProxy::over(tank, Permission::Update).level();
}

fn supertrait_left_out(truck: impl Truck) {
    TruckProxy::new(truck, Permission::Update).wheels();
}

fn main() {}
