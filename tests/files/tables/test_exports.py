"""Tables as pandas, R, databases and the tools of several fields save them."""

import io
import shlex

import pandas as pd
import pytest
from files.reading_support import assert_graph, notes_of, read, refusal

PATH, WEIGHTED = "a~b|b~c", "a~b=2|b~c=3"
MATPOWER = "fbus,tbus,r,x,b,rateA,rateB,rateC,ratio,angle,status,angmin,angmax\n"
BRANCHES = "1,2,.5,.1,0,0,0,0,0,0,1,-360,360\n2,3,.25,.2,0,0,0,0,0,0,1,-360,360\n"
FEATURES = ",".join(f"feature {name}" for name in "cdefghijklmno")

ENDS = [
    ("from_city,to_city,start,end\na,b,2024-01-05,2024-02-01\nb,c,2024-02-01,2024-03-01\n", PATH),
    ("origin_city,destination_city,departure,arrival\na,b,800,910\nb,c,910,1120\n", PATH),
    ("start,end,from_stop,to_stop\n8:00 AM,9:00 AM,a,b\n9:00 AM,9:30 AM,b,c\n", PATH),
    ("person,company,from,to\na,x,1999,2004\na,y,2004,2010\n", "a~x|a~y"),
    ("gene_a,gene_b,source,target\na,b,PubMed,yes\nb,c,KEGG,no\n", PATH),
    ("source_type,source,target_type,target\nfirm,a,bank,x\nbank,b,firm,y\n", "a~x|b~y"),
    ("source,target,made_by,seen_by\na,x,ann,bob\nb,y,bob,ann\n", "a~x|b~y"),
    ("from_lat,from_lon,to_lat,to_lon,stop1,stop2\n.5,.1,.6,.2,a,b\n.6,.2,.7,.3,b,c\n", PATH),
    ("mode,purpose,from_zone,to_zone\ncar,work,1,2\nbus,shop,2,3\n", "1~2|2~3"),
    ("bike,rider,start_station,end_station\nx,ann,1,2\ny,bob,2,3\n", "1~2|2~3"),
    (",x,y\n0,5,6\n1,5,7\n2,6,7\n", "5~6|5~7|6~7"),
    ("id,manager_id,salary\n1,NULL,900\n2,1,500\n3,1,400\n", "1~2=500|1~3=400"),
    ("date,winner,loser\n2024-01-05,a,b\n2024-01-05,c,d\n", "a~b|c~d"),
    ("2024-01-05,a,b\n2024-01-05,c,d\n", "a~b|c~d"),
    ("carrier,colour,stop,next,km\nx,red,a,b,2\ny,red,b,c,3\n", WEIGHTED),
    ("actor,movie,director\na,x,b\nb,y,b\n", "a~x|b~y"),
    ("line,here,there,km\n1,10,20,2\n2,20,30,3\n", "10~20=2|20~30=3"),
    ("name,std_type,from_bus,to_bus,length_km\nL1,NAYY,0,1,2\nL2,NAYY,2,3,3\n", "0~1=2|2~3=3"),
    (",F_BUS,T_BUS,BR_R\n1,1,2,.5\n2,2,3,.25\n", "1~2=.5|2~3=.25"),
    (MATPOWER + BRANCHES, "1~2=.5|2~3=.25"),
    ("# " + MATPOWER + BRANCHES, "1~2=.5|2~3=.25"),
    (f"node1,node2,{FEATURES}\n" + "1,2" + ",0" * 13 + "\n2,3" + ",0" * 13, "1~2|2~3"),
    ("a,b,2" + ",0" * 12 + "\nb,c,3" + ",0" * 12, WEIGHTED),
    ("#ID(s) interactor A\tID(s) interactor B\tAlias(es)\na\tb\tx|y\nb\tc\ty|z\n", PATH),
    ("from,to,type,colour\n1.1,1.2,x,red\n2.1,2.2,y,red\n", "1.1~1.2|2.1~2.2"),
    ("user,item,clicks,views\n1,101,2,3\n1,102,3,2\n", "1~101=2|1~102=3"),
    ("student,course,score\nann,maths,1\nbob,maths,1\n", "ann~maths|bob~maths"),
    ('author,coauthor\nLee,"Doe, J"\nKim,"Roe, K"\n', "Lee~Doe, J|Kim~Roe, K"),
]
WEIGHTS = [
    ("from,to,stops\na,b,0\nb,c,2\n", PATH),
    ("from,to,length\na,b,0\nb,c,2\n", PATH),
    ("from,to,p_value\na,b,0\nb,c,.5\n", PATH),
    ("from,to,toll,km\na,b,0,2\nb,c,1,3\n", WEIGHTED),
    ("from,to,km\n" + "a,b,1\n" * 1500 + "b,c,0\n", "a~b=1500|b~c"),
    ("from,to,km\na,a,0\na,b,2\nb,c,3\n", WEIGHTED),
    ("from,to,capacity\na,b,0\nb,c,2\n", "a|b~c=2"),
    ("Var1,Var2,linked\na,a,0\na,b,0\nb,a,0\nb,b,1\n", "a|b"),
    ("from,to,score\na,b,-\nb,c,.5\n", PATH),
    ("from,to,amount\na,b,-2\nb,c,3\n", PATH),
    ("from,to,value\na,b,\nb,c,3\n", PATH),
    ("from,to,share\na,b,5%\nb,c,7%\n", PATH),
    ("a\tb\t\\N\nb\tc\t\\N\n", PATH),
    ("from,to,weight\na,b,NULL\nb,c,NULL\n", PATH),
    ("a,b,01/02/2024\nb,c,02/02/2024\n", PATH),
    ("from,to,route,km\na,b,66,2\nb,c,1,3\n", WEIGHTED),
    ("from,to,flight_number,num_seats\na,b,417,2\nb,c,12,3\n", WEIGHTED),
    ("from,to,operator,minutes\na,b,7,2\nb,c,7,3\n", WEIGHTED),
    ("from,to,cost_centre_id\na,b,417\nb,c,12\n", PATH),
    ("from,to,evidence\na,b,25416956\nb,c,16189514\n", PATH),
    ("from,to,since\na,b,1999\nb,c,2004\n", PATH),
    ("Gene A,Gene B,Organism A,Organism B\na,b,9606,9606\nb,c,9606,9606\n", PATH),
    ("from,to,time\na,b,3\nb,c,2\n", "a~b=3|b~c=2"),
    ("from,to,time\na,b,2\nb,c,3\n", PATH),
    ("employee,manager,salary\na,,9\nb,a,2\nc,b,3\n", WEIGHTED),
]
QUOTES = [
    ('a,b,2,"x;y"\nb,c,3,"x|y\tz"\n', WEIGHTED),
    ('"a;1","b;2"\n"b;2","c;3"\n', "a;1~b;2|b;2~c;3"),
    ('"Doe, J" "Roe, K"\n"Roe, K" "Poe, L"\n', "Doe, J~Roe, K|Roe, K~Poe, L"),
    ('caller,callee,shape\na,b,"1;\n2;3"\nb,c,"4;\n5;6"\n', PATH),
    ("caller,callee,shape\n" + "".join(f'{ends},"{"1;2 " * 2000}"\n' for ends in ("a,b", "b,c")), PATH),
    ("name,bus0,bus1,tags\nL1,7,8,x;y\nL2,8,9,x;z\n", "7~8|8~9"),
]
LABELS = [
    ("1\t\\N\n2\t1\n3\t\\N\n", "1~2|3"),
    ("ann\t\\N\nbob\t\\N\n", "ann|bob"),
    ("child,parent\n1,NULL\n2,1\n3,NULL\n", "1~2|3"),
    ("kutoka,kwenda\n1,#N/A\n2,1\n#N/A,3\n", "1~2|3"),
    ('"","from","to","weight"\n"1","NA","ZA",2\n"2","BW",NA,NA\n"3",NA,NA,1\n', "NA~ZA=2|BW"),
    ('"from" "to"\n"1" "a" NA\n"2" "b" NA\n', "a|b"),
    ("from,to\nNA,ZA\nBW,NA\n", "NA~ZA|BW~NA"),
    ("from,to\n100000,1e+05\n1e+05,2\n200000,1.5e+07\n", "100000~2|200000~15000000"),
    ("from;to\n1;2,0\n2;3,0\n", "1~2|2~3"),
    ("from,to\n1.0,2.0\n2.0,3.0\n", "1.0~2.0|2.0~3.0"),
    ("from,to\n1,1.0\n1.0,1.1\n", "1~1.0|1.0~1.1"),
    ("from,to\n7,007\n007,7.0\n", "7~007|007~7.0"),
]


@pytest.mark.parametrize(("content", "expected"), ENDS + WEIGHTS + QUOTES + LABELS)
def test_reads(content, expected):
    assert_graph(read(content), expected)


@pytest.mark.parametrize("gap", ["", "NA", "NaN", "<NA>", "NULL", "\\N"])
@pytest.mark.parametrize("index", [True, False])
def test_what_pandas_makes_of_a_gap_among_numbers(gap, index):
    table = pd.DataFrame({"employee": [11, 12, 13, 14], "boss": [None, 11, 11, None]})
    assert_graph(read(table.to_csv(index=index, na_rep=gap)), "11~12|11~13|14")


def test_numbers_that_a_float_has_rounded_are_refused():
    table = pd.read_csv(io.StringIO(f"from,to\n{2**60 + 1},\n{2**61 + 1},{2**60 + 1}\n"))
    assert "rounded" in refusal(table.to_csv(index=False))


def test_a_mark_that_may_be_a_name_is_told_and_can_be_settled():
    content = "from,to,weight\na,NA,2\nb,NA,3\na,b,NA\n"
    assert "--missing 'NA'" in notes_of(content, unweighted=True)
    assert_graph(read(content, missing="NA", default_weight=5), "a~b=5")
    assert_graph(read("1,NA\n2,NA\n2,3\n", missing=()), "1~NA|2~NA|2~3")
    assert "missing must be" in refusal(content, missing=7)


def test_a_column_that_was_passed_over_is_told_and_can_be_named():
    content = "from,to,balance\na,b,-2\nb,c,3\n"
    assert "'balance' is not the weight" in notes_of(content)
    assert "negative" in refusal(content, weight_field="balance")
    assert_graph(read(content, absolute=True), WEIGHTED)


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("tf,target,source\na,b,KEGG\nb,c,KEGG\n", PATH),
        ("drug,target,source\na,x,KEGG\nb,x,KEGG\n", "a~x|b~x"),
        ("pipe,here,there\n1,10,20\n2,20,30\n3,30,10\n", "10~20|20~30|30~10"),
        ("the pipe,from here,far end\nP1,1,2\nP2,2,3\nP3,3,1\n", "1~2|2~3|3~1"),
        ("a\tpp\tx\nb\tpd\ty\nb\tpp\tz\n", "a~x|b~y|b~z"),
        ("year,home,away\n2020,10,20\n2020,20,30\n2021,30,10\n", "10~20|20~30|30~10"),
        ("A\tbinds\tB\nC\tinhibits\tD\n", "A~B|C~D"),
        ("1,pp,2\n2,pp,3\n", "1~2|2~3"),
        ("tf,interaction,gene,score\na,pd,x,1\na,pd,y,1\n", "a~x|a~y"),
    ],
)
def test_the_first_choice_in_a_refusal_gives_the_graph(content, expected):
    words = shlex.split(refusal(content).partition("name the two ends with")[2])
    assert words[0] == "--columns"
    assert_graph(read(content, columns=words[1].split(",")), expected)


@pytest.mark.parametrize(
    "content",
    [
        "name,group\nann,1\nbob,1\n",
        "node,community\n1,1\n2,1\n3,2\n",
        ",name,size\n0,ann,1\n1,bob,1\n",
        "id,city,population\n1,Ayr,46000\n2,Bute,6500\n",
        "id,name,boss_id\n1,ann,\\N\n2,bob,1\n3,cy,1\n",
        "id,x,y\n1,5,6\n2,6,7\n3,7,5\n",
        "id,name,age\n1,ann,30\n2,bob,40\n",
        "Id,Label,indegree,outdegree\n0,Ann,1,2\n1,Bob,2,1\n",
        "iata,name,city,latitude\nAAA,Alpha,Ayr,1.5\nBBB,Beta,Bute,2.5\n",
        "city,country,population\nAyr,Scotland,46000\nBute,Scotland,6500\nRome,Italy,2800000\n",
        "bus_i,type,Pd\n1,3,0\n2,1,21.7\n3,1,94.2\n",
        "shift,start,end\nearly,06:00,14:00\nlate,14:00,22:00\n",
        "Ayr,55.46,-4.63,46000\nBute,55.83,-5.06,6500\n",
        "1 0.5 0.25\n2 0.75 0.125\n",
    ],
)
def test_a_table_with_no_two_ends_is_refused(content):
    assert "--columns, if this is a table of edges" in refusal(content)


@pytest.mark.parametrize(
    "content",
    [
        "node,next\na,b;c\nb,a;c\nc,a;b\n",
        "source,target\na,b;c\nb,c\n",
        "node\tfriends\n1\t2 3\n2\t1 3\n3\t1 2\n",
        "node,adjacent\na,\"['b', 'c']\"\nb,\"['a']\"\n",
        "package,needs\na,b|x|y\nb,z|w\n",
        "name,friend1,friend2\nann,bob,cy\nbob,cy,ann\ncy,ann,\n",
        "a: b c\nb: a c\nc: a b\n",
    ],
)
def test_an_adjacency_list_is_refused(content):
    message = refusal(content)
    assert "adjacency list" in message
    assert "--" not in message
