from ..fuzzy cimport quad
from ..memory cimport Arena
from .criteria cimport Criteria, Rules


cdef struct Routes:
    # Operations are numbered job by job, in the order of each route.
    quad* times  # [operation]
    int* machine_of  # [operation]
    int* job_of  # [operation]
    int* first  # [job]: its first operation; one more entry ends the last job
    int* lengths  # [job]
    quad* releases  # [job]
    Py_ssize_t jobs
    Py_ssize_t machines
    Py_ssize_t operations
    int maximum


cdef class JobKernel:
    cdef Routes routes
    cdef const Rules* rules
    cdef Criteria criteria
    cdef Arena arena

    cdef int read_sequence(self, object sequence, int* order) except -1
