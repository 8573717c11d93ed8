import pytest
from files.reading_support import assert_graph, read, refusal

NAMED, NUMBERED = "a~b=2|b~c=3", "0~1=2|1~2=3"
PATH = "0~1|1~2|2~3|3~4|4~5"


def path_rows(size=6):
    return [",".join(str(int(abs(i - j) == 1)) for j in range(size)) for i in range(size)]


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("0,2,0\n2,0,3\n0,3,0\n", NUMBERED),
        ("0 2 0\n0 0 3\n0 0 0\n", NUMBERED),
        ("0,2,0,\n2,0,3,\n0,3,0,\n", NUMBERED),
        ("0,,\n2,0,\n0,3,0\n", NUMBERED),
        ("1,2,0\n2,1,3\n0,3,1\n", NUMBERED),
        ("NaN,2,0\n2,NaN,3\n0,3,NaN\n", NUMBERED),
        ("0.0e+00 2.0e+00 0.0e+00\n2.0e+00 0.0e+00 3.0e+00\n0.0e+00 3.0e+00 0.0e+00\n", NUMBERED),
        ("0,1,2\n0,2,0\n2,0,3\n0,3,0\n", NUMBERED),
        (",0,1,2\n0,0,2,0\n1,2,0,3\n2,0,3,0\n", NUMBERED),
        ("3\n0 2 0\n2 0 3\n0 3 0\n", NUMBERED),
        ("0,5\n5,0\n", "0~1=5"),
        ("0;0,5;0\n0,5;0;0\n0;0;0\n", "0~1=0.5|2"),
        (",a,b,c\na,0,2,0\nb,2,0,3\nc,0,3,0\n", NAMED),
        ("Distances,,,\n\ncity,a,b,c\na,-,2,\nb,,-,3\nc,,,-\n", NAMED),
        ('"a" "b" "c"\n"a" 0 2 0\n"b" 2 0 3\n"c" 0 3 0\n', NAMED),
        ("\ta\tb\tc\nc\t0\t3\t0\na\t0\t2\t0\nb\t2\t0\t3\n", NAMED),
        ("a,b,c\n0,2,0\n2,0,3\n0,3,0\n", NAMED),
        (",a,b,c\n0,0,2,0\n1,2,0,3\n2,0,3,0\n", NAMED),
        (",A,B,C\na,0,2,0\nb,2,0,3\nc,0,3,0\n", NAMED),
        ('"","X1st","b.","c.c"\n"1st",0,2,0\n"b?",2,0,3\n"c-c",0,3,0\n', "1st~b?=2|b?~c-c=3"),
        ('"C.." "C."\n"C++" 0 2\n"C#" 2 0\n', "C++~C#=2"),
        ("Row,SanJose,NewYork\nNew York,4,0\nSan Jose,0,4\n", "New York~San Jose=4"),
        ("a,0,2,0\nb,2,0,3\nc,0,3,0\n", NAMED),
        ("source,a,b,c\na,0,2,0\nb,2,0,3\nc,0,3,0\n", NAMED),
        ('"a" "b" "c"\n"1" 0 2 0\n"2" 2 0 3\n"3" 0 3 0\n', NAMED),
        ("7,8,9\n0,2,0\n2,0,3\n0,3,0\n", "7~8=2|8~9=3"),
        ("7,0,2,0\n8,2,0,3\n9,0,3,0\n", "7~8=2|8~9=3"),
        (",2,\n2,,3\n,3,\n", NUMBERED),
        (",.5,.25\n.5,,2\n.25,2,\n", "0~1=.5|0~2=.25|1~2=2"),
        (",1.5,2.5\n1.5,0,2\n2.5,2,0\n", "1.5~2.5=2"),
        ("[0, 2, 0]\n[2, 0, 3]\n[0, 3, 0]\n", NUMBERED),
        (",a,b,c,Grand Total\na,,2,,2\nb,2,,3,5\nc,,3,,3\nGrand Total,2,5,3,10\n", NAMED),
        (",a,b,Total\na,0,2,0\nb,2,0,3\nTotal,0,3,0\n", "a~b=2|b~Total=3"),
        (",a,b\na,False,True\nb,True,False\n", "a~b"),
        (",source,sink\nsource,0,4\nsink,0,0\n", "source~sink=4"),
        ("\n".join(path_rows()), PATH),
        ("A path of six\n" + "\n".join(path_rows()).replace(",", " "), PATH),
        ("from,to,weight\n0,1,2\n1,0,2\n2,1,0\n", "0~1=2|2"),
    ],
)
def test_reads(content, expected):
    assert_graph(read(content), expected)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("\n".join(path_rows()[:4]), "6 columns and 4 rows"),
        ("\n".join(path_rows(4)[:3]), "4 columns and 3 rows"),
        ("\n".join(path_rows())[:-4], "line 6: the row has 4 numbers"),
        ("a,b,c,d,e,f\n" + "\n".join(path_rows()[:4]), "not square"),
        (",a,b,c\na,0,2,0\nb,2,0,3\n", "column 'c' has no row"),
        (",a,b,c\na,0,2,0\nb,2,0,NA\nc,0,3,0\n", "line 3: the weight 'NA'"),
        (",a,a,c\na,0,2,0\na,2,0,3\nc,0,3,0\n", "2 vertices are named 'a'"),
        ("Pipes, May\n1,2,0\n2,1,3\n0,3,1\n", "3 columns under 2 names"),
        ("a,b,c,\n0,2,0,a\n2,0,3,b\n0,3,0,c\n", "must come first"),
        ("a,b,,c\n0,2,a,0\n2,0,b,3\n0,3,c,0\n", "must come first"),
        (",x,y\na,1,0\nb,0,2\n", "--format matrix"),
        (",a,b,c\na,,x,\nb,x,,x\nc,,x,\n", "line 2: the weight 'x'"),
        ("".join(f"{i},{i + 1},0.5,2020,3\n" for i in range(5)), "--format edgelist"),
        ("1,-1,0\n-1,2,-1\n0,-1,1\n", "--abs"),
    ],
)
def test_refuses(content, cause):
    assert cause in refusal(content)


def test_rows_and_columns_may_name_different_vertices_when_told():
    assert_graph(read(",x,y\na,1,0\nb,0,2\nc,0,0\n", format="matrix"), "a~x|b~y=2|c")


def test_a_small_square_is_a_matrix_when_told():
    assert_graph(read("1 2\n2 3\n", format="matrix"), "0~1=2")
    assert "only 2 rows" in refusal("1 2 3\n2 3 4\n", format="matrix")
