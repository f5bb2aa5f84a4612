//! Exact sums. `Decimal`'s own operators round when a result does not fit, and would lose cents.

use rust_decimal::Decimal;

const CENTS: u32 = 2;

pub(super) const OPENING_BALANCE: Decimal = Decimal::from_parts(0, 0, 0, false, CENTS);

/// `None` if the sum cannot be held without rounding.
pub(super) fn exact_sum(balance: Decimal, amount: Decimal) -> Option<Decimal> {
    // Trailing zeros in one amount would use up the balance's digits for good.
    let amount = amount.normalize();
    let mut scale = balance.scale().max(amount.scale());
    let units = |value: Decimal| {
        let factor = 10_i128.pow(scale - value.scale());
        value.mantissa().checked_mul(factor)
    };
    let mut sum = units(balance)?.checked_add(units(amount)?)?;
    while sum > Decimal::MAX.mantissa() && sum % 10 == 0 && scale > 0 {
        sum /= 10;
        scale -= 1;
    }
    Decimal::try_from_i128_with_scale(sum, scale).ok()
}

/// Rounded half up, at the scale of `total`, which is not negative.
pub(super) fn mean(total: Decimal, count: u64) -> Option<Decimal> {
    let count = i128::from(count);
    let units = (2 * total.mantissa() + count).checked_div(2 * count)?;
    Decimal::try_from_i128_with_scale(units, total.scale()).ok()
}
