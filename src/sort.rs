//! Sorting and sorted lists, for where they are no bottleneck.
//!
//! The standard library compiles a whole sort, or a whole B-tree, for each type and closure, which adds up in the build.

use std::cmp::Ordering;

/// Stable, like the others here.
pub fn sort_by<T>(items: &mut [T], compare: impl Fn(&T, &T) -> Ordering) {
    for (place, from) in swaps(items.len(), &|a, b| compare(&items[a], &items[b])).into_iter().enumerate() {
        items.swap(place, from);
    }
}

pub fn sort<T: Ord>(items: &mut [T]) {
    sort_by(items, T::cmp);
}

pub fn sort_by_key<T, K: Ord>(items: &mut [T], key: impl Fn(&T) -> K) {
    sort_by(items, |a, b| key(a).cmp(&key(b)));
}

/// The value for `key` in a list that is sorted by its keys. A missing one is added.
pub fn entry<K: Ord, V: Default>(sorted: &mut Vec<(K, V)>, key: K) -> &mut V {
    let place = sorted.partition_point(|(known, _)| *known < key);
    if sorted.get(place).is_none_or(|(known, _)| *known != key) {
        sorted.insert(place, (key, V::default()));
    }
    &mut sorted[place].1
}

/// For each place in turn, where its item is once the earlier swaps are made. Empty if none is needed.
fn swaps(count: usize, compare: &dyn Fn(usize, usize) -> Ordering) -> Vec<usize> {
    if (1..count).all(|k| compare(k - 1, k).is_le()) {
        return Vec::new();
    }
    let mut order: Vec<_> = (0..count).collect();
    order.sort_by(|&a, &b| compare(a, b));
    for place in 0..count {
        // An item that stood in an earlier place has been swapped out of it.
        while order[place] < place {
            order[place] = order[order[place]];
        }
    }
    order
}

#[test]
fn it_agrees_with_the_standard_sort() {
    for count in 0..200 {
        let mut ours: Vec<_> = (0..count).map(|k| (k * (count + 31) * 7919 % 23, k)).collect();
        let mut theirs = ours.clone();
        sort_by_key(&mut ours, |item| item.0);
        theirs.sort_by_key(|item| item.0);
        assert_eq!(ours, theirs);
    }
}

#[test]
fn entries_agree_with_a_standard_map() {
    let (mut ours, mut theirs) = (Vec::new(), std::collections::BTreeMap::new());
    for k in 0..200 {
        *entry::<_, u32>(&mut ours, k * 7919 % 23) += k;
        *theirs.entry(k * 7919 % 23).or_default() += k;
        assert_eq!(ours, Vec::from_iter(theirs.clone()));
    }
}
