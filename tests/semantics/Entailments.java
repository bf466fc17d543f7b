import java.io.File;
import org.semanticweb.HermiT.Reasoner;
import org.semanticweb.owlapi.apibinding.OWLManager;

/** For each file, one line: "inconsistent", or every entailed fact about its named individuals. */
class Entailments {
    public static void main(String[] files) throws Exception {
        for (String file : files) {
            var ontology = OWLManager.createOWLOntologyManager().loadOntologyFromOntologyDocument(new File(file));
            var reasoner = new Reasoner(ontology);
            var line = new StringBuilder(reasoner.isConsistent() ? "" : "inconsistent");
            for (var node : ontology.getIndividualsInSignature()) {
                if (!reasoner.isConsistent()) break;
                String name = node.getIRI().getFragment();
                for (var type : ontology.getClassesInSignature())
                    if (!type.isBuiltIn() && reasoner.hasType(node, type, false))
                        line.append(name + " type " + type.getIRI().getFragment() + ",");
                for (var property : ontology.getObjectPropertiesInSignature())
                    for (var value : ontology.getIndividualsInSignature())
                        if (reasoner.hasObjectPropertyRelationship(node, property, value))
                            line.append(name + " " + property.getIRI().getFragment() + " " + value.getIRI().getFragment() + ",");
            }
            System.out.println(line);
        }
    }
}
