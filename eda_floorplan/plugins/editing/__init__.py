"""The program's side of editing in KLayout: one step at a time, on the files of a session."""
