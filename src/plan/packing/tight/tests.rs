//! Checks packings and bounds on small random problems.

use fastrand::Rng;

use super::{Bin, Effort, PackingProblem};

/// Two kinds of bin, with empty and unlimited rooms and with items that one kind never takes.
fn mixed_problem(seed: u64, items: usize) -> PackingProblem<6> {
    let mut rng = Rng::with_seed(seed);
    let mut sizes = vec![Vec::new(), Vec::new()];
    for _ in 0..items {
        let size = [(); 6].map(|()| rng.u64(0..60));
        let mut rounded = size.map(|size| size.next_multiple_of(8));
        if rng.u8(..10) == 0 {
            rounded[0] = u64::MAX;
        }
        sizes[0].push(size);
        sizes[1].push(rounded);
    }
    let limited = rng.usize(1..=6);
    let bins = (0..rng.usize(1..5))
        .map(|_| {
            let mut room = [u64::MAX; 6];
            room[..limited].fill([0, 50, 70, 100, 100, 200][rng.usize(..6)]);
            Bin {
                kind: rng.usize(..2),
                room,
            }
        })
        .collect();
    PackingProblem { sizes, bins }
}

fn is_valid<const N: usize>(problem: &PackingProblem<N>, packing: &[usize]) -> bool {
    packing.iter().all(|&index| {
        let bin = problem.bin(index);
        (0..N).all(|dim| {
            let items = (0..packing.len()).filter(|&item| packing[item] == index);
            let load: u128 = items
                .map(|item| u128::from(problem.sizes[bin.kind][item][dim]))
                .sum();
            load <= bin.room[dim].into()
        })
    })
}

fn can_complete(problem: &PackingProblem<6>, packing: &[usize], bins: usize) -> bool {
    is_valid(problem, packing)
        && (packing.len() == problem.item_count()
            || (0..bins).any(|bin| can_complete(problem, &[packing, &[bin]].concat(), bins)))
}

fn prefix(packing: &[usize]) -> usize {
    packing.iter().max().map_or(0, |last| last + 1)
}

#[test]
fn no_items_need_no_bins() {
    let problem = mixed_problem(0, 0);
    assert_eq!(problem.lower_bound(), 0);
    assert_eq!(problem.pack(Effort::Glance), Some(vec![]));
}

#[test]
fn tiny_problems_agree_with_brute_force() {
    for seed in 0..20 {
        let problem = mixed_problem(seed, 4);
        let optimum = (0..8).find(|&bins| can_complete(&problem, &[], bins));
        let packing = problem.pack(Effort::Full);
        assert_eq!(packing.as_deref().map(prefix), optimum, "seed {seed}");
        assert!(problem.lower_bound() <= optimum.unwrap_or(usize::MAX));
        assert!(packing.is_none_or(|packing| is_valid(&problem, &packing)));
    }
}

#[test]
fn mixed_bins_get_the_same_valid_packing_every_time() {
    for seed in 0..3 {
        let mut problem = mixed_problem(seed, 40);
        problem.bins.push(Bin {
            kind: 0,
            room: [150; 6],
        });
        let packing = problem.pack(Effort::Glance);
        assert_eq!(packing, problem.pack(Effort::Glance), "seed {seed}");
        assert!(is_valid(&problem, &packing.unwrap()));
    }
}

#[test]
fn oversize_items_share_the_early_bins_where_first_fit_fails() {
    let problem = PackingProblem {
        sizes: vec![[5, 4, 4, 3, 2, 2, 1].map(|size| [size]).to_vec()],
        bins: [10, 10, 1]
            .map(|room| Bin {
                kind: 0,
                room: [room],
            })
            .to_vec(),
    };
    let packing = problem.pack(Effort::Glance).unwrap();
    assert!(is_valid(&problem, &packing));
    assert_eq!(prefix(&packing), 3);
}

#[test]
fn the_largest_sizes_and_empty_items_do_not_overflow() {
    let problem = PackingProblem {
        sizes: vec![vec![[u64::MAX - 1], [u64::MAX - 1], [2], [1], [0]]],
        bins: vec![Bin {
            kind: 0,
            room: [u64::MAX],
        }],
    };
    let packing = problem.pack(Effort::Full).unwrap();
    assert!(is_valid(&problem, &packing));
    assert_eq!(prefix(&packing), 3);
}
