import tracemalloc

import pytest
from files.reading_support import assert_graph, notes_of, read, refusal

AB2_BC3 = "a~b=2|b~c=3"

SEPARATORS = [
    ("a b 2\nb c 3", AB2_BC3),
    ("  a   b  2 \n\n\tb \t c 3\n\n", AB2_BC3),
    ("a\tb\t2\nb c 3\n", AB2_BC3),
    ("a b\t2\nb c\t3\n", AB2_BC3),
    ("1 2\t5\n3 4\t6\n", "1~2=5|3~4=6"),
    ("a\t\tb\t2\nb\tc\t\t3\n", AB2_BC3),
    ("a, b, 2\nb, c, 3\n", AB2_BC3),
    ("a;b;2;\nb;c;3;\n", AB2_BC3),
    ("a,b,2,x;y\nb,c,3,x;z\n", AB2_BC3),
    (",,,\n,a,b,2\n,,,\n,b,c,3\n", AB2_BC3),
    ("| from | to | weight |\n|---|---|---|\n| a | b | 2 |\n| b | c | 3 |\n", AB2_BC3),
    ("sep=;\nfrom;to;weight\na;b;2\nb;c;3\n", AB2_BC3),
    ("New York\tBoston\nBoston\tSan Jose\n", "New York~Boston|Boston~San Jose"),
    ("New York\tSan Jose\t2\nSan Jose\tEl Paso\t3\n", "New York~San Jose=2|San Jose~El Paso=3"),
    ("Room 1,Room 2\nRoom 2,Room 3\n", "Room 1~Room 2|Room 2~Room 3"),
    ("Doe, J;Roe, K;1,5\nRoe, K;Poe, L;2\n", "Doe, J~Roe, K=1.5|Roe, K~Poe, L=2"),
    ("a,b;;\nb,c;;\n", "a~b|b~c"),
    ("1 -> 2\n2 -> 3\n", "1~2|2~3"),
    ("source,target\na;1,b;2\nb;2,c;3\n", "a;1~b;2|b;2~c;3"),
    ("a b 1,5\nb c 2,25\n", "a~b=1.5|b~c=2.25"),
    ("(a, b, 2),\n(b, c, 3),\n", AB2_BC3),
    ("[1, 2]\n[2, 3]\n", "1~2|2~3"),
]
LABELS = [
    ("007 7\n7 NA\nnan null\n", "007~7|7~NA|nan~null"),
    ("1.10,1.1\n1.1,1e3\n", "1.10~1.1|1.1~1e3"),
    ('"New York" Boston 2\nBoston "a ""b""" 3\n', 'New York~Boston=2|Boston~a "b"=3'),
    ('"Doe, J"," x ",2\n"two\nlines",y,3\n', "Doe, J~ x =2|two\nlines~y=3"),
    ('5" nail,"Bud" Smith,2\nO\'Neil,x,1\n', '5" nail~"Bud" Smith=2|O\'Neil~x'),
    ("(0, 0) (0, 1)\n(0, 1) (1, 1)\n", "(0, 0)~(0, 1)|(0, 1)~(1, 1)"),
    ("St\u00a0Paul Rome 2\nRome Oslo 3\n", "St\u00a0Paul~Rome=2|Rome~Oslo=3"),
    ("source,target,weight\na,b,2\nc,,\n", "a~b=2|c"),
    ("source,target\nc,\na,b\n", "a~b|c"),
]
COMMENTS = [
    ("# one\n% two\n// three\na b 2 # four\n#\nb c 3\n", AB2_BC3),
    ("1\t2\n#N/A\t3\n", "1~2|#N/A~3"),
    ("```csv\na,b\n```\n", "a~b"),
    ("\t#note\na\tb\n", "a~b"),
    ("#comment here\n1 2\n#3 4\n2 3\n", "1~2|2~3"),
    ("a,b,2\n#a,c,9\nb,c,3\n", AB2_BC3),
    ("#py #go 2\n#go #c 3\n", "#py~#go=2|#go~#c=3"),
    ("ann #go\n#go bob\n", "ann~#go|#go~bob"),
    ("tag,user,count\n#py,ann,2\n#go,ann,3\n", "#py~ann=2|#go~ann=3"),
    ("source,target\na,b\n#c,d\n", "a~b|#c~d"),
    ("#source,target,weight\na,b,2\nb,c,3\n", AB2_BC3),
    ("# source target time\na b 1200000000\n", "a~b"),
    ("# Nodes: 3 Edges: 2\n# FromNodeId\tToNodeId\n0\t1\n1\t2\n", "0~1|1~2"),
]
HEADERS = [
    ("SOURCE,Target,WEIGHT\na,b,2\nb,c,3\n", AB2_BC3),
    ("Von;Nach\na;b\nb;c\n", "a~b|b~c"),
    ("откуда,куда\na,b\n", "a~b"),
    ("kutoka,kwenda,uzito\na,b,2\nb,c,3\n", AB2_BC3),
    ("line,from_station,to_station\nred,a,b\n", "a~b"),
    ("caller,callee\nmain,run\n", "main~run"),
    (
        "kutoka,kwenda\nNBO,DAR\nDAR,ZNZ\nZNZ,JRO\nJRO,EBB\nEBB,NBO\n",
        "NBO~DAR|DAR~ZNZ|ZNZ~JRO|JRO~EBB|EBB~NBO",
    ),
    ("nd nw\n0 1\n0 2\n", "0~1|0~2"),
    ("gene1\tgene2\nTP53\tMDM2\n", "TP53~MDM2"),
    ("Person A,Person B\nann,bob\n", "ann~bob"),
    ("a,b,weight\na,b,2\nb,c,3\n", AB2_BC3),
    ("u v w\na b 2\nb c 3\n", AB2_BC3),
    ("weight,note,target,source\n2,x,b,a\n3,y,c,b\n", AB2_BC3),
    ("Source,Target,Type,Id,Label,timeset,Weight\na,b,Undirected,0,,,2\nb,c,Undirected,1,,,3\n", AB2_BC3),
    ("id,customer,supplier,year,tons\n1,a,b,2020,2\n2,b,c,2021,3\n", AB2_BC3),
    ("Datum;Kunde;Lieferant;Betrag\n01.02.2024;a;b;2\n02.02.2024;b;c;3\n", AB2_BC3),
    ("protein1 protein2 fusion combined_score\na b 0 2\nb c 7 3\n", AB2_BC3),
    ("from,to,weight\na,b,\nb,c,\n", "a~b|b~c"),
    ("from,to,year\na,b,1999\n", "a~b"),
    ("from,to,value\na,b,red\n", "a~b"),
    ("name,friend,start,end\na,b,2001,2002\n", "a~b"),
    (",source,target,weight\n0,a,b,2\n1,b,c,3\n", AB2_BC3),
    (",p,q,r\n0,a,b,2\n1,b,c,3\n", AB2_BC3),
    (",0,1\n0,5,6\n1,6,7\n2,7,8\n", "5~6|6~7|7~8"),
    ("0,1,2\na,b,2\nb,c,3\n", AB2_BC3),
    ('"from" "to" "weight"\n"1" "a" "b" 2\n"2" "b" "c" 3\n', AB2_BC3),
    ("from,to,weight\na,b,2\nfrom,to,weight\nb,c,3\n", AB2_BC3),
    ("Pipes\n\nsource,target,weight\na,b,2\nb,c,3\n", AB2_BC3),
    ("Pipes, as of May,,\nExported,2024-05-01,\n,,\nsource,target,weight\na,b,2\nb,c,3\n", AB2_BC3),
    ("Pipes of the plant\nkutoka;kwenda;uzito\na;b;2\nb;c;3\n", AB2_BC3),
    ("Pipes of plant\nsource target weight\na b 2\nb c 3\n", AB2_BC3),
    ("Pipes of the old plant\n1 2\n2 3\n", "1~2|2~3"),
    ("Node A Node B\n1 2\n2 3\n", "1~2|2~3"),
    ("Startknoten;Zielknoten\nBonn;Ulm\n", "Bonn~Ulm"),
    ("Skąd;Dokąd\nKraków;Łódź\n", "Kraków~Łódź"),
    ("节点1,节点2\n北京,上海\n", "北京~上海"),
    ("u,v\nann,bob\n", "ann~bob"),
    ("pipe,upstream,downstream,bore\nP1,1,2,10\n", "1~2=10"),
    ("from,from_pop,to,to_pop\na,100,b,200\n", "a~b"),
    ("  source target weight\n0 a b 2\n1 b c 3\n", AB2_BC3),
    (",0,1,2\n0,4,5,.5\n1,5,6,.5\n2,6,7,.5\n3,7,4,.5\n", "4~5=.5|5~6=.5|6~7=.5|7~4=.5"),
]
NO_HEADERS = [
    ("a b\nc d\n", "a~b|c~d"),
    ("u v\nx y\n", "u~v|x~y"),
    ("node1,node2\nnode3,node4\n", "node1~node2|node3~node4"),
    ("source sink 5\nsource a 2\n", "source~sink=5|source~a=2"),
    ("source,target,5\na,b,2\n", "source~target=5|a~b=2"),
    ("start end\nstart a\na end\n", "start~end|start~a|a~end"),
    ("2 1\n1 0\n", "2~1|1~0"),
    ("x 1\n1 2\n", "x~1|1~2"),
    ("a b\nc d\n1 2\n2 3\n", "a~b|c~d|1~2|2~3"),
    ("the from\nfrom to\nto a\n", "the~from|from~to|to~a"),
    ("1400000020 7 8 A B\n1400000040 8 9 B B\n", "7~8|8~9"),
    ("0 0 1 .5\n1 0 2 .5\n2 1 2 .5\n3 2 3 .5\n4 1 3 .5\n", "0~1=.5|0~2=.5|1~2=.5|2~3=.5|1~3=.5"),
    ("ann,knows,bob\nbob,likes,cy\n", "ann~bob|bob~cy"),
    ("1 2 3\n2 3 4\n3 4 5\n", "1~2=3|2~3=4|3~4=5"),
    ("0,1,1\n1,2,1\n2,0,1\n", "0~1|1~2|2~0"),
    ("1 2\n2 3\n", "1~2|2~3"),
    ("5 3\n2 3\n1 3\n1 2\n2 5\n", "5~3|2~3|1~3|1~2|2~5"),
    ("a,b,2\nb,c,3\nc,d,4\nd,e,5\n", AB2_BC3 + "|c~d=4|d~e=5"),
    ("ann,1,2\nbob,1,3\n", "ann~1=2|bob~1=3"),
    ("NA;bob;2\nbob;007;1\n", "NA~bob=2|bob~007"),
    ("007 NA 4 2020\nNA 7 4 2020\n7 b 1 2021\n", "007~NA=4|NA~7=4|7~b"),
    ("NA 7\n7 NA\n", "NA~7"),
    ("source,sink,3\n", "source~sink=3"),
    ("a,x,2,x\nb,y,3,x\n", "a~x=2|b~y=3"),
    ("".join(f"{i},{i + 1},2,2020,ok\n" for i in range(5)), "0~1=2|1~2=2|2~3=2|3~4=2|4~5=2"),
    ("e 1 2\ne 2 3\ne 4 5\n", "1~2|2~3|4~5"),
    ("a 1 2\na 2 3\na 3 1\n", "a~1=2|a~2=3|a~3"),
    ("140 1 2\n160 2 3\n500 3 4\n520 4 5\n560 5 6\n", "1~2|2~3|3~4|4~5|5~6"),
    ("0,7,8,2\n1,8,9,3\n2,9,7,4\n3,7,5,5\n4,5,8,6\n", "7~8=2|8~9=3|9~7=4|7~5=5|5~8=6"),
    ("0 1 2 9\n1 2 3 9\n2 3 4 9\n3 4 5 9\n4 5 6 9\n", "0~1=2|1~2=3|2~3=4|3~4=5|4~5=6"),
]
COUNTS = [
    ("4 2\n1 2 5\n2 3 6\n", "1~2=5|2~3=6|4"),
    ("4 4 2\n0 1\n1 2\n", "0~1|1~2|3"),
    ("4 6\n1 2\n1 3\n1 4\n2 3\n2 4\n3 4\n", "1~2|1~3|1~4|2~3|2~4|3~4"),
    ("4\n1 2\n2 3\n", "1~2|2~3|4"),
    ("4\n2\n0 1\n1 2\n", "0~1|1~2|3"),
    ("% sym unweighted\n% 2 4 4\n1 2\n2 3\n", "1~2|2~3|4"),
    ("% asym positive\n1 2\t1 1200000000\n2 1\t2 1200000001\n", "1~2=3"),
    ("% bip unweighted\n% 2 2 1\n1 1\n2 1\n", "L1~R1|L2~R1"),
    ("%bip\n1 1\n2 1\n", "L1~R1|L2~R1"),
]
NETWORKX = [
    ("a b {'weight': 2}\nb c {'c': {'weight': 9}, 'note': \"it's, {\", 'weight': 3.0}\n", AB2_BC3),
    ("a b {}\nb c {'weight': np.float64(0.1)}\n", "a~b|b~c=0.1"),
    ("a b,c d,{'weight': Decimal('0.10000000000000000001')}\n", "a b~c d=0.10000000000000000001"),
    ("(0, 0) (0, 1) {}\n", "(0, 0)~(0, 1)"),
]


@pytest.mark.parametrize(
    ("content", "expected"), SEPARATORS + LABELS + COMMENTS + HEADERS + NO_HEADERS + COUNTS + NETWORKX
)
def test_reads(content, expected):
    assert_graph(read(content), expected)


@pytest.mark.parametrize(
    ("content", "line", "cause"),
    [
        ("a b nan\nc d 1\ne f 2\n", 1, "'nan' is not a finite number"),
        ("a b x\nb c 1\nc d 2\n", 1, "--header"),
        ("a b 1\nb c #N/A\n", 2, "not a finite number"),
        ("from,to,weight\n" + "a,b,\n" * 1500 + "b,c,2\n", 1502, "--default-weight"),
        ("from,to,weight\na,b,5 kg\nb,c,6 kg\n", 2, "not a finite number"),
        ("from,to,weight\na,b,1\nb,c,\n", 3, "--default-weight"),
        ("x y\na b 1\nb c 2\n", 1, "--default-weight"),
        ("a b\nb c 2\nc d\n", 2, "--default-weight"),
        ("a b\nc\nd e\n", 2, "two ends"),
        ("1 2 5\n2 3 6\n3", 3, "two ends"),
        ("from,to,weight\na,b,1\nTotal,,1\n", 3, "empty"),
        ("from,to,weight\na,b,1,5\n", 2, "4 fields"),
        ("New York Boston\nBoston San Jose\n", 1, "spaces need quotes"),
        ("New York Boston 3\nOslo Rome 2\nRome Bern 1\n", 1, "4 fields"),
        ("1: 2 3\n2: 1 3\n3: 1 2\n", 1, "adjacency list"),
        ("0 1 2 3\n1 2 3\n2 3 4\n", 1, "4 fields"),
        ('a,b\n"c,d\ne,f\n', 2, "never closed"),
        ('a,b\n"c,d\ne,f\n"g",h\n', 2, "never closed"),
        ("Ann Lee Bob {}\n", 1, "not two labels"),
        ("5 4\n1 2\n2 3\n3 4\n4 5\n", 1, "--no-header"),
        ("4 3\n1 2 5\n2 3 6\n", 1, "promises 3 edges"),
        ("% sym unweighted\n% 3 3 3\n1 2\n", 2, "cut short"),
        ("source,target\n", 1, "no edge follows"),
        (",ann,bob,cy\n", 1, "no edge follows"),
        ("a -> b: 3\nb -> c: 4\n", 1, "colon"),
        ("from,to\n1,2,5\n2,3,7\n", 2, "3 fields"),
    ],
)
def test_refuses_with_the_line_and_the_cause(content, line, cause):
    message = refusal(content)
    assert message.startswith(f"line {line}: ")
    assert cause in message


@pytest.mark.parametrize(
    ("content", "keywords", "expected"),
    [
        ("kutoka,kwenda\na,b\n", {"header": True}, "a~b"),
        ("from,to\na,b\n", {"header": False}, "from~to|a~b"),
        ("5 4\n1 2\n2 3\n3 4\n4 1\n", {"header": True}, "1~2|2~3|3~4|4~1|5"),
        ("5 4\n1 2\n2 3\n3 4\n4 1\n", {"header": False}, "1~2|2~3|3~4|4~1|5~4"),
        ("two words\na b\n", {"skip": 1}, "a~b"),
        ("a:b:2\n", {"delimiter": ":"}, "a~b=2"),
        ("a,1 b,2\n", {"delimiter": "space"}, "a,1~b,2"),
        ("a -> b\n", {"columns": (1, 3)}, "a~b"),
        ("p,q,r,s\nx,a,b,2\n", {"columns": ("Q", "r"), "header": True}, "a~b=2"),
        ("p,q,r\nx,a,b\n", {"columns": ("q", "r")}, "a~b"),
        ("from,to,weight,km\na,b,2,7\n", {"weight_field": "km"}, "a~b=7"),
        ("a b 2 7\n", {"weight_field": 4}, "a~b=7"),
        ("a b -2\nb a 5\nb c\nc d 0\n", {"unweighted": True}, "a~b|b~c|c~d"),
        ("a b\nb c\nc d 2\n", {"default_weight": 0.5}, "a~b=0.5|b~c=0.5|c~d=2"),
        ("a;b;1,5\nb;c;\n", {"default_weight": "0.5"}, "a~b=1.5|b~c=0.5"),
        ("#a b\nc d\nd e\n", {"comments": False}, "#a~b|c~d|d~e"),
        ("#a #b\nc #d\n", {"comments": True}, "c~#d"),
        ("0 1 5\n1 0 5\n5 5 0\n", {"format": "edgelist"}, "0~1=5|5"),
    ],
)
def test_options_override_guesses(content, keywords, expected):
    assert_graph(read(content, **keywords), expected)


@pytest.mark.parametrize(
    ("content", "note"),
    [
        ("kutoka,kwenda\na,b\nb,c\n", "--header"),
        ("from,to,km,note\na,b,2,x\n", "weigh 'km'; ignored 'note'"),
        ("Pipes\na,b\n", "title"),
        ("1 2\n#3 4\n2 3\n", "--no-comments"),
        ("1 2 1200000000\n", "times"),
        ("# Nodes: 9 Edges: 8\n1 2\n", "cut short"),
        ("1,2.0\n2,3\n", "'2' and '2.0' are two vertices"),
        ("a;b\n", "semicolon"),
        ("0,1,2\n5,6,0.5\n6,7,1.5\n7,8,1.5\n", "--header"),
        ("0,7,8\n1,8,9\n2,9,7\n3,7,5\n4,5,8\n", "--columns 2,3"),
        ("Bern,Oslo\nBERN,Rome\n", "'Bern' and 'BERN' are two vertices"),
        ("1 2\n3 4\nTotal 2\n", "every label is a number but 'Total'"),
        ("a\tb\t1.500\nb\tc\t2\n", "--decimal"),
    ],
)
def test_guesses_are_told(content, note):
    assert note in notes_of(content)


def test_an_unknown_column_is_refused_with_the_known_ones():
    assert "'from', 'to'" in refusal("from,to\na,b\n", weight_field="km")


@pytest.mark.parametrize(
    ("content", "name", "cause"),
    [
        ("Id,Label,group\n0,Ann,0\n1,Bob,0\n", None, "--columns"),
        ("SUID,interaction,name,shared interaction\n1,pp,A (pp) B,pp\n", None, "--columns"),
        ("A\tpp\tB\nC\tpp\tD\n", "net.sif", "SIF, which is not read"),
        ("*Node data\nID age\na 3\n", None, "VNA, which is not read"),
    ],
)
def test_other_exports_are_not_taken_for_edges(content, name, cause):
    assert cause in refusal(content, name)


def test_declared_vertices_come_first_and_in_order():
    graph = read("% sym unweighted\n% 2 4 4\n9 3\n3 1\n")
    assert graph.vertices == ["1", "2", "3", "4", "9"]
    assert_graph(graph, "9~3|3~1|2|4")


def test_two_sided_labels_come_in_the_order_of_their_first_use():
    assert read("%bip\n1 2\n3 1\n2 2\n").vertices == ["L1", "R2", "L3", "R1", "L2"]


def test_declared_vertices_cost_nothing_until_the_file_proves_sound():
    tracemalloc.start()
    message = refusal("% sym unweighted\n% 5 2000000 2000000\n1 2\n")
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert "cut short" in message
    assert peak < 10_000_000
