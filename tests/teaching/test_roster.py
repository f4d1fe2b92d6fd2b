"""Reading the roster, and finding whose file each one is."""

import hashlib
from pathlib import Path

import pytest
from openpyxl import Workbook

from analysis import InputError
from report.teaching.inbox import sort_inbox
from report.teaching.roster import Student, derive_seed, read_roster
from tests.support import write

TWO = [
    Student("0012", "Zoë Student", 7),
    Student("b7", "Student, B", derive_seed("b7")),
]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ('id,name,seed\n0012,Zoë Student,7\nb7,"Student, B",\n', "utf-8"),
        (
            "sep=;\nName;Seed;ID\r\nZoë Student;7,0;0012\r\nStudent, B;;b7\r\n;;",
            "cp1252",
        ),
        ("Class 2B\n\nid\tname\tseed\n0012\tZoë  Student\t7\nb7\tStudent, B", "utf-16"),
        (
            "First name,Last name,ID number,Group,seed\n"
            'Zoë,Student,0012,1,7\n"Student,",B,b7,2,\n',
            "utf-8-sig",
        ),
    ],
)
def test_a_roster_is_read_as_people_save_it(text, encoding):
    Path("class.csv").write_bytes(text.encode(encoding))
    assert read_roster(Path("class.csv")) == TWO


def test_a_workbook_keeps_each_seed_though_it_drops_leading_zeros():
    book = Workbook()
    for row in ["Class 2B"], [], [None, "Student ID", "Full name"], [None, 12, "A"]:
        book.active.append(row)
    book.create_sheet("Notes").append(["Nothing here"])
    book.save("class.xlsx")
    assert read_roster(Path("class.xlsx")) == [Student("12", "A", derive_seed("0012"))]


def test_the_seed_of_an_id_never_changes():
    first_bytes = hashlib.sha256(b"s 01").hexdigest()[:16]
    assert (
        derive_seed("S-01") == derive_seed("s01") == int(first_bytes, 16) % (2**31 - 1)
    )
    assert derive_seed("1001") == 666714846


def test_a_common_seed_is_for_those_without_their_own():
    write({"class.csv": "id,name,seed\n1,A,0\n2,B,\n"})
    assert [each.seed for each in read_roster(Path("class.csv"), 5)] == [0, 5]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,A\n2,B", "no header with the columns id and name"),
        ("id,name\n", "has no students"),
        ("id,name\n7,A\n007,B", "row 3: 007 B has the same id as 7 A"),
        ("id,name\n,A", "row 2: the id is missing"),
        ("id,name\n1,Student, A", "row 2: this row has more cells"),
        ("id,name\n1.23E+11,A", "row 2: a spreadsheet has shortened the id"),
        ("id,name,seed\n1,A,1.000", "row 2: the seed is 1.000"),
        ("id,name,seed\n1,A,9999999999", "row 2: the seed is 9999999999"),
    ],
)
def test_a_bad_roster_is_refused_at_its_row(text, message):
    write({"class.csv": text})
    with pytest.raises(InputError, match=message):
        read_roster(Path("class.csv"))


CLASS = [
    Student(id, name, 0)
    for id, name in {
        "1001": "Alpha Student",
        "10012": "Alpha Student Two",
        "s7": "Béta Pupil",
        "3": "Gamma Pupil",
        "2001": "Same Name",
        "2002": "Same Name",
        "2026": "Łø Middle Müller",
    }.items()
]


@pytest.mark.parametrize(
    ("path", "owners"),
    [
        ("1001.ipynb", ["1001"]),
        ("hw3_s001001_final.py", ["1001"]),
        ("10012.ipynb", ["10012"]),
        ("100123.ipynb", []),
        ("ALPHA-STUDENT/hw.py", ["1001"]),
        ("Alpha Student Two/hw.py", ["10012"]),
        ("Alpha Student_2001_assignsubmission_file_/hw.py", ["1001"]),
        ("Alpha Student Three_55_assignsubmission_file_/hw.py", []),
        ("Nobody_1001_assignsubmission_file/hw.py", []),
        ("Pupil Beta_9_assignsubmission_file_hw.py", ["s7"]),
        ("pupilbeta_LATE_88_4107_hw.ipynb", ["s7"]),
        ("Homework 3_s7_attempt_2026-03-01-10-03-03_hw.py", ["s7"]),
        ("class7.py", []),
        ("3_hw.py", ["3"]),
        ("hw_3.py", []),
        ("Beta Pupil/3.py", ["s7"]),
        ("HW 1_1001_attempt_2026-10-01-10-03-03_hw.py", ["1001"]),
        ("hw_2026.py", []),
        ("2026.py", ["2026"]),
        ("Lo Muller_9_assignsubmission_file/hw.py", ["2026"]),
        ("Mueller_Loe_Middle.py", ["2026"]),
        ("outsider_1001_123456_hw.py", []),
        ("123-1001 - An Outsider - Oct 1, 2026 1159 PM/hw.py", []),
        ("123-1001 - Beta Pupil - Oct 1, 2026 1159 PM/hw.py", ["s7"]),
        ("An Outsider_4_assignsubmission_file/copy of Beta Pupil 1001.py", []),
        ("Beta Pupil_4_assignsubmission_file/with Alpha Student.py", ["s7"]),
        ("B. Pupil_4_assignsubmission_file/s7.py", ["s7"]),
        ("Same Name_4_assignsubmission_file/hw_2002.py", ["2002"]),
        ("Same Name.py", ["2001", "2002"]),
        ("Same Name/2002.py", ["2002"]),
        ("Alpha Student/s7.py", ["1001", "s7"]),
    ],
)
def test_a_file_belongs_to_the_student_in_its_path(path, owners):
    write({f"inbox/{path}": ""})
    inbox = sort_inbox(Path("inbox"), CLASS, 0)
    owning = [student.id for student, files in inbox.files.items() if files]
    if len(owners) == 1:
        assert (owning, inbox.unassigned) == (owners, {})
    else:
        assert (owning, list(inbox.unassigned)) == ([], [Path(path)])
        assert [student.id for student in inbox.doubtful] == owners


def test_without_a_roster_each_entry_is_a_student():
    moodle = "B_17_assignsubmission_"
    names = "a.py", "a.pdf", f"{moodle}file_/x.py", f"{moodle}onlinetext_/x.html"
    write({f"inbox/{name}": "" for name in (*names, ".DS_Store")})
    inbox = sort_inbox(Path("inbox"), None, 5)
    assert {student: len(files) for student, files in inbox.files.items()} == {
        Student("a", "a", 5): 2,
        Student("17", "B", 5): 2,
    }
    assert inbox.ignored == [Path(".DS_Store")]
