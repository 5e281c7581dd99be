# Serial, because uncute runs its own workers and merges the fixes of all files that share a header.
- id: uncute
  name: uncute
  description: Find C++ that is cleverer than it needs to be
  entry: uncute check --force-exclude
  language: python
  files: '\.(C|(?i:cpp|cc|cxx|c\+\+|cp|cppm|ccm|cxxm|c\+\+m|ixx|mpp|mxx|h|hpp|hh|hxx|h\+\+|hp|inl|ipp|tpp|tcc|txx|icc|inc))$'
  require_serial: true

- id: uncute-fix
  name: uncute --fix
  description: Apply uncute's safe fixes, and report what is left
  entry: uncute check --force-exclude --fix
  language: python
  files: '\.(C|(?i:cpp|cc|cxx|c\+\+|cp|cppm|ccm|cxxm|c\+\+m|ixx|mpp|mxx|h|hpp|hh|hxx|h\+\+|hp|inl|ipp|tpp|tcc|txx|icc|inc))$'
  require_serial: true
