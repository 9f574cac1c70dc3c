//! The tables that the sieve's vector kernels look codewords up in.
//!
//! The wanted codewords are dealt into eight buckets. A few *projections* each take some bits of a
//! codeword to a byte, which says what buckets have a member with those bits. A codeword passes if
//! one bucket is in every answer.

use crate::dictionary::NodeId;

/// Four bits each, as many as a byte shuffle can look up.
pub(super) fn project_narrow(node: NodeId) -> [u8; 6] {
    let [low, high] = node.0.to_le_bytes();
    let sum = low.wrapping_add(high);
    [low & 15, low >> 4, high & 15, high >> 4, sum & 15, sum >> 4]
}

/// Puts each run, longest first, in the bucket that it widens least.
pub(super) fn fill_buckets<const P: usize, const N: usize>(
    runs: &[&[NodeId]],
    project: fn(NodeId) -> [u8; P],
) -> [[u8; N]; P] {
    let mut runs = runs.to_vec();
    runs.sort_by_key(|run| std::cmp::Reverse(run.len()));
    // For each projection and value, the buckets that have it. These are the tables.
    let mut tables = [[0u8; N]; P];
    // For each projection and bucket, how many values it has.
    let mut sizes = [[0f32; 8]; P];
    for run in runs {
        let (mut widened, mut own) = (sizes, [0u128; P]);
        for &node in run {
            for (index, value) in project(node).into_iter().enumerate() {
                if own[index] >> value & 1 == 0 {
                    own[index] |= 1 << value;
                    let lacking = !tables[index][usize::from(value)];
                    for (bucket, size) in widened[index].iter_mut().enumerate() {
                        *size += f32::from(lacking >> bucket & 1);
                    }
                }
            }
        }
        let growth: [f32; 8] = std::array::from_fn(|bucket| {
            let width = |sizes: &[[f32; 8]; P]| sizes.iter().map(|it| it[bucket]).product::<f32>();
            width(&widened) - width(&sizes)
        });
        let bucket = (0..8).min_by(|&a, &b| growth[a].total_cmp(&growth[b])).unwrap_or(0);
        for (sizes, widened) in sizes.iter_mut().zip(widened) {
            sizes[bucket] = widened[bucket];
        }
        for &node in run {
            for (table, value) in tables.iter_mut().zip(project(node)) {
                table[usize::from(value)] |= 1 << bucket;
            }
        }
    }
    tables
}
