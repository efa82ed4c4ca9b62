//! Intel's ISA-L, loaded at run time so that nothing else needs it installed.
#![allow(unsafe_code, reason = "calling a C library has no safe form")]

use cellcache_codes::field::Matrix;

type InitTables = unsafe extern "C" fn(i32, i32, *const u8, *mut u8);
type EncodeData = unsafe extern "C" fn(i32, i32, i32, *const u8, *const *const u8, *const *mut u8);

/// One matrix, prepared for ISA-L.
pub struct Isal {
    _library: libloading::Library,
    encode: EncodeData,
    rows: usize,
    cols: usize,
    tables: Vec<u8>,
}

impl Isal {
    pub fn new(matrix: &Matrix) -> Result<Self, libloading::Error> {
        let mut tables = vec![0; 32 * matrix.cells().len()];
        // SAFETY: the library has no start-up side effects, these are the signatures in its
        // erasure_code.h, and `tables` has the 32 bytes per coefficient that it asks for.
        unsafe {
            let library = libloading::Library::new("libisal.so.2")?;
            let init = *library.get::<InitTables>(b"ec_init_tables")?;
            let encode = *library.get(b"ec_encode_data")?;
            init(
                matrix.cols() as i32,
                matrix.rows() as i32,
                matrix.cells().as_ptr(),
                tables.as_mut_ptr(),
            );
            Ok(Self {
                _library: library,
                encode,
                rows: matrix.rows(),
                cols: matrix.cols(),
                tables,
            })
        }
    }

    pub fn apply(&self, inputs: &[&[u8]], outputs: &mut [&mut [u8]]) {
        let len = inputs[0].len();
        assert!(outputs.len() == self.rows && inputs.len() == self.cols);
        assert!(
            inputs.iter().all(|input| input.len() == len)
                && outputs.iter().all(|output| output.len() == len)
        );
        let inputs: Vec<*const u8> = inputs.iter().map(|input| input.as_ptr()).collect();
        let outputs: Vec<*mut u8> = outputs
            .iter_mut()
            .map(|output| output.as_mut_ptr())
            .collect();
        // SAFETY: the counts and lengths are checked above, and the library is still loaded.
        unsafe {
            (self.encode)(
                len as i32,
                self.cols as i32,
                self.rows as i32,
                self.tables.as_ptr(),
                inputs.as_ptr(),
                outputs.as_ptr(),
            )
        }
    }
}
