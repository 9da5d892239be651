"""The course kit: assignments, data for each student, and grading."""
