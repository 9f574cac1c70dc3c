//! The tables that the sieve's vector kernels look codewords up in.
//!
//! The wanted codewords are divided among eight buckets. A *projection* takes a few bits from a
//! codeword. Its table maps those bits to a byte, which says which buckets have a member with the
//! same bits. A codeword passes if some bucket is in the answer of every projection.

use crate::dictionary::NodeId;

/// Six projections of four bits each, which is as many bits as a byte shuffle can look up.
pub(super) fn project_narrow(node: NodeId) -> [u8; 6] {
    let [low, high] = node.0.to_le_bytes();
    let sum = low.wrapping_add(high);
    [low & 15, low >> 4, high & 15, high >> 4, sum & 15, sum >> 4]
}

/// Makes the tables. Each run, longest first, goes in the bucket where it adds the fewest codewords
/// that would pass.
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
