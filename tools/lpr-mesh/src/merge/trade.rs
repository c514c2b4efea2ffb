use super::groups::Groups;
pub fn relieve_worst(groups: &mut Groups) {
    let _ = (groups.group_of(0), groups.rate(0));
}
