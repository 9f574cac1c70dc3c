//! PCRE2's C interface, made safe.
//!
//! The `pcre2` crate reserves a whole JIT stack for each pattern on each thread, and panics if it
//! cannot. Here a thread has one stack for all patterns, which it gets only when a line needs it,
//! and running out of memory is an error like any other.

use std::cell::RefCell;
use std::ffi::{CStr, c_int};
use std::fmt;
use std::ops::Range;
use std::ptr::{NonNull, null_mut};

use pcre2_sys::*;

/// A match starts on 32 KiB of the thread's own stack. Each time that it runs out it starts again
/// with the next of these, which are reserved whole and touched only as needed.
const JIT_STACK_SIZES: [usize; 3] = [1 << 20, 8 << 20, 64 << 20];

/// The version of PCRE2 that the bindings are for.
pub(super) const VERSION: (u32, u32) = (PCRE2_MAJOR, PCRE2_MINOR);

/// Whether PCRE2 treats the pattern and the text as characters or as bytes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Units {
    /// Characters with Unicode's properties. Nothing matches a stray byte.
    Utf8,
    Bytes,
}

#[derive(Debug)]
pub(super) enum PcreError {
    Compiling { code: c_int, offset: usize },
    Matching { code: c_int },
}

const OUT_OF_MEMORY: PcreError = PcreError::Matching { code: PCRE2_ERROR_NOMEMORY };

/// A match, and the span of the group that was asked for if that took part in it.
pub(super) struct PcreMatch {
    pub(super) span: Range<usize>,
    pub(super) group: Option<Range<usize>>,
}

/// A compiled pattern.
pub(super) struct PcreCode(NonNull<pcre2_code_8>);

// SAFETY: PCRE2 changes a compiled pattern only while JIT-compiling it, which `new` has finished.
unsafe impl Send for PcreCode {}
// SAFETY: As for `Send`.
unsafe impl Sync for PcreCode {}

impl PcreCode {
    pub(super) fn new(
        pattern: &str,
        units: Units,
        ignore_case: bool,
    ) -> Result<PcreCode, PcreError> {
        let mut options = if ignore_case { PCRE2_CASELESS } else { 0 };
        if units == Units::Utf8 {
            options |= PCRE2_UTF | PCRE2_UCP | PCRE2_MATCH_INVALID_UTF;
        }
        let (mut code, mut offset) = (0, 0);
        let (start, len) = (readable(pattern.as_bytes()), pattern.len());
        // SAFETY: `start` has `len` bytes, and a null context means the default one.
        let compiled =
            unsafe { pcre2_compile_8(start, len, options, &mut code, &mut offset, null_mut()) };
        let compiled = NonNull::new(compiled).ok_or(PcreError::Compiling { code, offset })?;
        // SAFETY: Nothing else has the pattern yet. If this fails, the interpreter runs it.
        unsafe { pcre2_jit_compile_8(compiled.as_ptr(), PCRE2_JIT_COMPLETE) };
        Ok(PcreCode(compiled))
    }

    /// The name and the number of each named group.
    pub(super) fn group_names(&self) -> Vec<(String, usize)> {
        let (code, mut count, mut entry_len) = (self.0.as_ptr(), 0_u32, 0_u32);
        let mut table = std::ptr::null::<u8>();
        // SAFETY: Each pointer is to the type that PCRE2 documents for that item.
        unsafe {
            pcre2_pattern_info_8(code, PCRE2_INFO_NAMECOUNT, (&raw mut count).cast());
            pcre2_pattern_info_8(code, PCRE2_INFO_NAMEENTRYSIZE, (&raw mut entry_len).cast());
            pcre2_pattern_info_8(code, PCRE2_INFO_NAMETABLE, (&raw mut table).cast());
        }
        let group = |index: u32| {
            // SAFETY: The table has `count` entries, and lives as long as the pattern. An entry is
            // a number of two bytes, and then a name that ends in a NUL.
            let (number, name) = unsafe {
                let entry = table.add(index as usize * entry_len as usize);
                (entry.cast::<[u8; 2]>().read(), CStr::from_ptr(entry.add(2).cast()))
            };
            (name.to_string_lossy().into_owned(), u16::from_be_bytes(number).into())
        };
        (0..count).map(group).collect()
    }

    /// The first match from `from` on. It lies within `from..subject.len()`.
    pub(super) fn find_at(
        &self,
        subject: &[u8],
        from: usize,
    ) -> Result<Option<Range<usize>>, PcreError> {
        Ok(self.find_with_group(subject, from, 0)?.map(|found| found.span))
    }

    /// The same, with the span of the group that has this `number`.
    pub(super) fn find_with_group(
        &self,
        subject: &[u8],
        from: usize,
        number: usize,
    ) -> Result<Option<PcreMatch>, PcreError> {
        thread_local!(static WORKSPACE: RefCell<Option<Workspace>> = const { RefCell::new(None) });
        WORKSPACE.with_borrow_mut(|slot| {
            let workspace = match slot {
                Some(workspace) => workspace,
                None => slot.insert(Workspace::new()?),
            };
            loop {
                match workspace.find_at(self, subject, from, number) {
                    Err(PcreError::Matching { code: PCRE2_ERROR_JIT_STACKLIMIT })
                        if workspace.grow_stack()? => {}
                    result => return result,
                }
            }
        })
    }
}

impl Drop for PcreCode {
    fn drop(&mut self) {
        // SAFETY: The pointer came from `pcre2_compile`, and is owned by this value.
        unsafe { pcre2_code_free_8(self.0.as_ptr()) }
    }
}

/// What a thread needs to run any pattern. It owns each pointer, and only `stack` may be null.
struct Workspace {
    context: *mut pcre2_match_context_8,
    /// Has room for `spans` pairs of offsets: the whole match's, and then those of groups.
    data: *mut pcre2_match_data_8,
    spans: usize,
    stack: *mut pcre2_jit_stack_8,
    stack_size: usize,
}

impl Workspace {
    fn new() -> Result<Workspace, PcreError> {
        // SAFETY: A null general context means the default allocator.
        let (context, data) = unsafe {
            (pcre2_match_context_create_8(null_mut()), pcre2_match_data_create_8(1, null_mut()))
        };
        let workspace = Workspace { context, data, spans: 1, stack: null_mut(), stack_size: 0 };
        if context.is_null() || data.is_null() { Err(OUT_OF_MEMORY) } else { Ok(workspace) }
    }

    fn find_at(
        &mut self,
        code: &PcreCode,
        subject: &[u8],
        from: usize,
        group: usize,
    ) -> Result<Option<PcreMatch>, PcreError> {
        if group >= self.spans {
            self.make_room(group + 1)?;
        }
        let (start, len) = (readable(subject), subject.len());
        // SAFETY: `start` has `len` bytes, and PCRE2 checks `from`. No option turns its checks off.
        let status =
            unsafe { pcre2_match_8(code.0.as_ptr(), start, len, from, 0, self.data, self.context) };
        match status {
            PCRE2_ERROR_NOMATCH => Ok(None),
            ..0 => Err(PcreError::Matching { code: status }),
            0.. => {
                let set = if status == 0 { self.spans } else { status as usize };
                // SAFETY: A match has just set `set` pairs of offsets. A status of zero means all.
                let spans: &[[usize; 2]] = unsafe {
                    std::slice::from_raw_parts(pcre2_get_ovector_pointer_8(self.data).cast(), set)
                };
                // A group that took no part has offsets past any subject.
                let group = spans.get(group).filter(|[start, end]| start <= end && *end <= len);
                // `\K` in an assertion can move the start to either side.
                let end = spans[0][1].clamp(from, len);
                let span = spans[0][0].clamp(from, end)..end;
                Ok(Some(PcreMatch { span, group: group.map(|&[start, end]| start..end) }))
            }
        }
    }

    fn make_room(&mut self, spans: usize) -> Result<(), PcreError> {
        // SAFETY: A null general context means the default allocator.
        let data = unsafe { pcre2_match_data_create_8(spans as u32, null_mut()) };
        if data.is_null() {
            return Err(OUT_OF_MEMORY);
        }
        // SAFETY: No match is running, and the old data is owned by this value.
        unsafe { pcre2_match_data_free_8(self.data) };
        // SAFETY: `data` has just been made.
        (self.data, self.spans) = (data, unsafe { pcre2_get_ovector_count_8(data) } as usize);
        Ok(())
    }

    /// Moves to the next size of stack. Returns false if there is none.
    fn grow_stack(&mut self) -> Result<bool, PcreError> {
        let Some(size) = JIT_STACK_SIZES.into_iter().find(|&size| size > self.stack_size) else {
            return Ok(false);
        };
        // SAFETY: A null general context means the default allocator.
        let stack = unsafe { pcre2_jit_stack_create_8(size, size, null_mut()) };
        if stack.is_null() {
            return Err(OUT_OF_MEMORY);
        }
        // SAFETY: No match is running, and the context lets go of the old stack before it is freed.
        unsafe {
            pcre2_jit_stack_assign_8(self.context, None, stack.cast());
            pcre2_jit_stack_free_8(self.stack);
        }
        (self.stack, self.stack_size) = (stack, size);
        Ok(true)
    }
}

impl Drop for Workspace {
    fn drop(&mut self) {
        // SAFETY: Each pointer is owned by this value or is null, which these functions ignore.
        unsafe {
            pcre2_match_context_free_8(self.context);
            pcre2_match_data_free_8(self.data);
            pcre2_jit_stack_free_8(self.stack);
        }
    }
}

/// The start of `bytes`. Some versions of PCRE2 read a byte there even if it has none.
fn readable(bytes: &[u8]) -> *const u8 {
    if bytes.is_empty() { c"".as_ptr().cast() } else { bytes.as_ptr() }
}

impl fmt::Display for PcreError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (PcreError::Compiling { code, .. } | PcreError::Matching { code }) = *self;
        let mut buffer = [0; 256];
        // SAFETY: PCRE2 writes no more than the length that it is given.
        let len = unsafe { pcre2_get_error_message_8(code, buffer.as_mut_ptr(), buffer.len()) };
        let message = String::from_utf8_lossy(&buffer[..usize::try_from(len).unwrap_or(0)]);
        match self {
            PcreError::Compiling { offset, .. } => {
                write!(f, "PCRE2: error compiling pattern at offset {offset}: {message}")
            }
            PcreError::Matching { .. } => write!(f, "PCRE2: error matching: {message}"),
        }
    }
}
